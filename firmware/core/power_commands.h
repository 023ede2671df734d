// SPDX-License-Identifier: MIT
// What the host or the case button may ask of the PC's power, and when that is refused.
#pragma once

#include "device.h"

namespace usbatxwdt {

usbatxwdt_result restart_host(Device &device, uint8_t action);
usbatxwdt_result switch_host_off(Device &device, usbatxwdt_cause cause, uint8_t action);
usbatxwdt_result switch_host_on(Device &device);
// Once the host has switched itself off, if it does so in that time. 0 takes the request back.
usbatxwdt_result cold_restart_host(Device &device, uint16_t within_s);

} // namespace usbatxwdt
