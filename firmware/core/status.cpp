// SPDX-License-Identifier: MIT
#include "status.h"

#include "extension.h"

namespace usbatxwdt {
namespace {

// A usbatxwdt_state.
uint8_t activity(const Guard &guard)
{
    if (guard.sequencer().idle())
        return guard.timer().mode();
    return guard.sequencer().holds_off() ? USBATXWDT_STATE_HELD_OFF : USBATXWDT_STATE_ACTING;
}

uint16_t sense_flags(const Device &device)
{
    const Settings &settings = device.store.settings();
    if (!has_all(settings.wiring, USBATXWDT_WIRED_SENSE))
        return 0;
    if (device.inputs.host_on(settings))
        return USBATXWDT_FLAG_SENSED | USBATXWDT_FLAG_POWER_GOOD;
    if (!with::distrust)
        return USBATXWDT_FLAG_SENSED;
    if (device.guard.sense().distrusted())
        return USBATXWDT_FLAG_SENSE_WRONG |
               (chosen_action(settings) != USBATXWDT_ACTION_RESET ? USBATXWDT_FLAG_BLIND : 0);
    return bit_if(device.inputs.has_sensed_on() && !device.guard.sequencer().pulls_line(),
                  USBATXWDT_FLAG_SENSED);
}

} // namespace

void describe(const Device &device, usbatxwdt_status &status)
{
    const Guard &guard = device.guard;
    const Settings &settings = device.store.settings();

    uint8_t flags = 0;
    set_if(device.inputs.jumper(settings), flags, USBATXWDT_FLAG_JUMPER);
    set_if(Escalation::at_limit(guard.record(), settings), flags, USBATXWDT_FLAG_LIMIT);
    set_if(guard.awaits_cold_restart(), flags, USBATXWDT_FLAG_COLD_RESTART);
    set_if(device.store.settings_damaged(), flags, USBATXWDT_FLAG_SETTINGS_DAMAGED);
    set_if(device.store.busy(), flags, USBATXWDT_FLAG_STORING);
    set_if(is_remote(settings), flags, USBATXWDT_FLAG_REMOTE);

    status.state = activity(guard);
    status.reset_reason = guard.reset_reason();
    status.flags = flags | sense_flags(device);
    status.reset_count = guard.record().reset_count;
    status.boot_grace_s = settings.boot_grace_s;
    status.action_ms = chosen_action(settings) == USBATXWDT_ACTION_BUTTON ? settings.hold_ms
                                                                          : Sequencer::recording_ms;
    status.bites = guard.record().bites;
    status.key_presses = device.inputs.key_presses();
    status.left_ms = guard.timer().running() ? guard.timer().left_ms() : 0;
    extension::amend(status);
}

} // namespace usbatxwdt
