// SPDX-License-Identifier: MIT
#pragma once

#include <memory>

#include "port.h"

namespace bench {

// A stick, the port that reaches it, and the driver's protocol for it.
struct Device {
    std::unique_ptr<Stick> stick;
    std::unique_ptr<Port> port;
    const usbatxwdt_protocol *protocol;
    // USB can't power it.
    bool has_own_supply = false;
    // As the driver finds them from the descriptors.
    bool mute = false;
    size_t hid_report_size = 0;
};

// Takes the names of make_stick() and of StrictStick.
Device make_device(const std::string &name);

// The firmware's core with no USB before it, which is quick. With no capabilities it speaks only
// the commands of Tarreau's stick, but keeps its own millisecond tick.
Device make_bare_core(uint16_t capabilities);

} // namespace bench
