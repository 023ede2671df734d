// SPDX-License-Identifier: MIT
// How the devices that others built present themselves on USB.
#pragma once

#include "devices/usb_profile.h"

namespace bench {

UsbProfile ch340_profile();
UsbProfile hid_profile(uint16_t vendor, uint16_t product, uint8_t report_size);
UsbProfile opendev_profile();

} // namespace bench
