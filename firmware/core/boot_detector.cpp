// SPDX-License-Identifier: MIT
#include "boot_detector.h"

namespace usbatxwdt {

void BootDetector::start_cold(const Recorder &recorder, const Settings &settings)
{
    action_cause_ = recorder.record().cause;
    // The host's return leaves a record, so this boot hasn't been told yet.
    reason_is_stored_ = recorder.last_ended_a_boot();
    if (reason_is_stored_)
        next_reason_ = recorder.record().cause;
    else if (has_all(settings.wiring, USBATXWDT_WIRED_STANDBY))
        next_reason_ = USBATXWDT_CAUSE_POWER_LOST;
}

bool BootDetector::hello(uint32_t host_uptime_s)
{
    // A host that has been up for less than the time since its last hello has restarted.
    // A bus reset proves nothing. The margin is for the error of our clock.
    const bool restarted = host_uptime_s + host_uptime_s / 64 + 1 < since_hello_s_;
    since_hello_s_ = 0;
    if (!restarted && !reason_is_stored_)
        return false;

    reason_is_stored_ = false;
    reset_reason_ = next_reason_;
    next_reason_ = USBATXWDT_CAUSE_NONE;
    return true;
}

} // namespace usbatxwdt
