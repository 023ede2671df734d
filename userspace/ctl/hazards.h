// SPDX-License-Identifier: MIT
// What enable and check have to say about the devices that others built.
#pragma once

#include "findings.h"
#include "protocols.h"

namespace ctl {

// Of a watchdog that the driver holds.
Findings hazards_of(const usbatxwdt_info &stick);
// Of a device that it has yet to take. The USB device needn't be there.
Findings hazards_of(const usbatxwdt_protocol &protocol, const usbatxwdt::SysDevice &usb);
// Those that its USB ID alone tells.
Findings hazards_of(const usbatxwdt::SysDevice &usb);
// With the module's parameters as they are at first.
long shortest_timeout_s(const usbatxwdt_protocol &protocol);
// When a device that keeps counting acts once nothing feeds it; or nothing, for one that stops.
std::string unfed_hazard_of(const usbatxwdt_info &stick);

} // namespace ctl
