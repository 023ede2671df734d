// SPDX-License-Identifier: MIT
// Runs the driver's engine over a line: gives it a clock and a timer, and carries its actions out.
#pragma once

#include "line.h"

namespace ctl {

// Lasts as long as its link: all of these throw when the device goes away. The one that comes back
// may be another, so it gets an engine that knows nothing of this one.
class DrivenDevice {
public:
    DrivenDevice(const Port &port, const usbatxwdt_params &params);
    DrivenDevice(const DrivenDevice &) = delete;
    DrivenDevice &operator=(const DrivenDevice &) = delete;

    void handle(usbatxwdt_event event, uint32_t value = 0);
    // Waits for the device or the engine's timer, and serves them. It waits no longer than until
    // that time, or until the other descriptor can be read.
    void serve(usbatxwdt::Clock::time_point until, int other_fd = -1);
    // Sends the stop, or else the longest step. Returns whether that was confirmed.
    bool suspend();
    usbatxwdt_snapshot snapshot() const;

private:
    bool write_request();

    Line line_;
    // The engine points to these.
    usbatxwdt_protocol protocol_;
    usbatxwdt_params params_;
    usbatxwdt_engine engine_{};
    int64_t wake_at_ms_ = USBATXWDT_NEVER;
};

} // namespace ctl
