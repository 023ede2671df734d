// SPDX-License-Identifier: MIT
#include "ping_window.h"

namespace usbatxwdt {

PingWindow::Verdict PingWindow::judge(const usbatxwdt_ping &ping, const Timer &timer,
                                      const Settings &settings)
{
    const bool keepalive = has_all(ping.flags, USBATXWDT_PING_KEEPALIVE);
    const bool refresh = has_all(ping.flags, USBATXWDT_PING_REFRESH);
    if (timer.armed()) {
        if ((keepalive || refresh) && timer.cause() == USBATXWDT_CAUSE_TOO_EARLY)
            return Verdict::follows_too_early;
        if (keepalive && closed_for_ms_ != 0)
            return Verdict::too_early;
        if (refresh)
            return Verdict::passes;
    }
    // No keepalive could be on time for a window that is as long as the timeout.
    const bool fits = settings.window_ms / 1000 < ping.timeout_s;
    closed_for_ms_ = keepalive && fits ? settings.window_ms : 0;
    return Verdict::passes;
}

} // namespace usbatxwdt
