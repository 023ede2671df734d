// SPDX-License-Identifier: MIT
#pragma once

#include "units.h"

namespace bench {

// How an emulated serial device presents itself on USB.
struct UsbProfile {
    Bytes device;
    Bytes configuration;
    // The strings from index 1 on: manufacturer, product, serial number.
    std::vector<std::string> strings;
    uint8_t out_endpoint = 1;
    uint8_t in_endpoint = 1;
    size_t in_size = 64;
    bool low_speed = false;
    bool empty_packet_after_request = false;
    bool ftdi = false;
    // Its packets are all of full size, as on interrupt endpoints.
    bool whole_reports = false;
    // The report descriptor, which makes it a HID device.
    Bytes hid_report = {};
};

UsbProfile original_profile();
UsbProfile native_profile(const std::string &serial);
UsbProfile ft232r_profile();

} // namespace bench
