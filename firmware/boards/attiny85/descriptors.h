// SPDX-License-Identifier: MIT
// A CDC-ACM serial port at low speed, as USB describes it.
#pragma once

#include "../../usb/cdc_acm.h"
#include "packets.h"

namespace usbatxwdt {

constexpr uint8_t stream_endpoint = 1;
constexpr uint8_t notify_endpoint = 2;
constexpr uint8_t serial_digits = 20;

// The text without its NUL.
template <uint8_t size> struct StringDescriptor {
    constexpr StringDescriptor(const char (&ascii)[size]) : header(size - 1), bString{}
    {
        for (uint8_t i = 0; i < size - 1; i++)
            bString[i] = static_cast<uint8_t>(ascii[i]);
    }

    StringHeader header;
    uint16_t bString[size - 1];
};

struct Descriptors {
    DeviceDescriptor device;
    SerialPortConfiguration configuration;
    // In the order of their indices, so that each length leads to the next.
    LanguagesDescriptor languages;
    StringDescriptor<sizeof USBATXWDT_USB_MANUFACTURER_NAME> manufacturer;
    StringDescriptor<sizeof USBATXWDT_USB_PRODUCT_NAME> product;
    StringHeader serial_number;
};

constexpr Descriptors descriptors __attribute__((section(".progmem.data"))) = {
    DeviceDescriptor{packet_size},
    {
        no_acm_requests,
        {direction_in | notify_endpoint, interrupt_transfers, packet_size},
        {stream_endpoint, bulk_transfers, packet_size},
        {direction_in | stream_endpoint, bulk_transfers, packet_size},
    },
    LanguagesDescriptor{},
    {USBATXWDT_USB_MANUFACTURER_NAME},
    {USBATXWDT_USB_PRODUCT_NAME},
    StringHeader{serial_digits},
};

} // namespace usbatxwdt
