// SPDX-License-Identifier: MIT
// What the stick tells the host about itself.
#pragma once

#include "device.h"

namespace usbatxwdt {

void describe(const Device &device, usbatxwdt_status &status);

} // namespace usbatxwdt
