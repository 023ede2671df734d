// SPDX-License-Identifier: MIT
#pragma once

#include <stdint.h>

#include "features.h"

namespace usbatxwdt {

// Whether the PC is to be switched on when it is found off: after our own power has come back,
// or because the host has asked for a cold restart.
class PendingPowerOn {
public:
    void set_due(bool due)
    {
        if (with::power_switching)
            due_ = due;
    }
    bool due() const { return with::power_switching && due_; }

    // 0 takes the request back.
    void await_cold_restart(uint16_t within_s)
    {
        if (with::power_switching)
            cold_restart_s_ = within_s;
    }
    bool awaits_cold_restart() const { return with::power_switching && cold_restart_s_ != 0; }
    // Returns true when the wait for a cold restart has just run out.
    bool count_second() { return awaits_cold_restart() && --cold_restart_s_ == 0; }

private:
    uint16_t cold_restart_s_;
    bool due_;
};

} // namespace usbatxwdt
