// SPDX-License-Identifier: MIT
#include "escalation.h"

namespace usbatxwdt {

bool Escalation::at_limit(const Record &record, const Settings &settings)
{
    // A limit of 0 wraps round, and is never reached.
    return record.bites > static_cast<uint8_t>(settings.bite_limit - 1);
}

Escalation::Response Escalation::respond(uint8_t cause, const Record &record, const Inputs &inputs,
                                         const Settings &settings)
{
    if (inputs.jumper(settings))
        return Response::suppress;
    if (!counts(cause) || !at_limit(record, settings))
        return Response::restart;
    if (option(settings, USBATXWDT_OPTION_OFF_AT_LIMIT) && inputs.host_on(settings))
        return Response::switch_off;
    return Response::suppress;
}

uint8_t Escalation::restart_action(uint8_t cause, const Inputs &inputs,
                                   const Settings &settings) const
{
    // The button and the relay can't be worked blind.
    if (!with::power_switching || !inputs.host_on(settings))
        return USBATXWDT_ACTION_RESET;
    if (cause == USBATXWDT_CAUSE_BOOT_HANG && last_action_ != USBATXWDT_ACTION_NONE &&
        option(settings, USBATXWDT_OPTION_ESCALATE) && can_do(settings, last_action_))
        return stronger_than(settings, last_action_);
    const uint8_t action = chosen_action(settings);
    if (cause == USBATXWDT_CAUSE_UNANNOUNCED && action == USBATXWDT_ACTION_RESET)
        return stronger_than(settings, action);
    return action;
}

} // namespace usbatxwdt
