// SPDX-License-Identifier: MIT
// A CDC-ACM serial port, as USB describes it.
#pragma once

#include "../../usb/cdc_acm.h"

#ifdef __AVR__
#include "flash.h"
#else
#define IN_FLASH
#endif

namespace usbatxwdt {

constexpr uint8_t notify_endpoint = 1;
constexpr uint8_t out_endpoint = 2;
constexpr uint8_t in_endpoint = 3;
constexpr uint8_t packet_size = 64;
constexpr uint8_t notify_packet_size = 8;

constexpr DeviceDescriptor device_descriptor IN_FLASH{packet_size};

constexpr SerialPortConfiguration configuration_descriptor IN_FLASH{
    line_coding_requests,
    {direction_in | notify_endpoint, interrupt_transfers, notify_packet_size},
    {out_endpoint, bulk_transfers, packet_size},
    {direction_in | in_endpoint, bulk_transfers, packet_size},
};

} // namespace usbatxwdt
