// SPDX-License-Identifier: MIT
// What enable and check have to say about the devices that others built.
#pragma once

#include "findings.h"

namespace ctl {

// The shortest timeout is what a device that keeps counting leaves a boot after its own reset.
Findings hazards_of(const std::string &protocol, bool can_stop, long shortest_timeout_s);
// When a device that keeps counting acts once nothing feeds it; or nothing, for one that stops.
std::string unfed_hazard_of(const std::string &protocol, bool can_stop);

} // namespace ctl
