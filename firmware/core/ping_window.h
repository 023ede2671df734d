// SPDX-License-Identifier: MIT
#pragma once

#include "settings.h"
#include "timer.h"

namespace usbatxwdt {

// Catches a feeder that runs wild: a keepalive must not follow another too soon.
class PingWindow {
public:
    enum class Verdict : uint8_t { passes, too_early, follows_too_early };

    // A keepalive that came too soon may be the 'V' of a magic close, so a stop gets this long.
    static constexpr uint16_t too_early_ms = 500;

    void poll(uint8_t elapsed_ms) { count_down(closed_for_ms_, elapsed_ms); }
    void open() { closed_for_ms_ = 0; }
    Verdict judge(const usbatxwdt_ping &ping, const Timer &timer, const Settings &settings);

private:
    uint16_t closed_for_ms_;
};

} // namespace usbatxwdt
