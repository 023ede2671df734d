// SPDX-License-Identifier: MIT
// How the devices that others built present themselves on USB.
#pragma once

#include "devices/usb_profile.h"

namespace bench {

UsbProfile ch340_profile();
UsbProfile hid_stick_profile();
UsbProfile opendev_profile();

} // namespace bench
