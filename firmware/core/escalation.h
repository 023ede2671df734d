// SPDX-License-Identifier: MIT
#pragma once

#include "inputs.h"
#include "store.h"

namespace usbatxwdt {

// How hard a bite hits: with the chosen action, a stronger one after that has failed, or at the
// limit not at all.
class Escalation {
public:
    enum class Response : uint8_t { suppress, restart, switch_off };

    // A self-test neither counts towards the limit nor is stopped by it.
    static bool counts(uint8_t cause)
    {
        return !with::self_tests || cause != USBATXWDT_CAUSE_SELF_TEST;
    }
    static bool at_limit(const Record &record, const Settings &settings);
    static Response respond(uint8_t cause, const Record &record, const Inputs &inputs,
                            const Settings &settings);
    uint8_t restart_action(uint8_t cause, const Inputs &inputs, const Settings &settings) const;

    // The action that the coming boot follows, which has failed if that hangs.
    void set_last_action(uint8_t action)
    {
        if (with::power_switching)
            last_action_ = action;
    }

private:
    uint8_t last_action_;
};

} // namespace usbatxwdt
