// SPDX-License-Identifier: MIT
#include "power_commands.h"

namespace usbatxwdt {
namespace {

usbatxwdt_result may_act(const Device &device)
{
    if (device.inputs.jumper(device.store.settings()))
        return USBATXWDT_JUMPER_IN;
    const Sequencer &sequencer = device.guard.sequencer();
    return sequencer.idle() || sequencer.holds_off() ? USBATXWDT_OK : USBATXWDT_BUSY;
}

} // namespace

usbatxwdt_result restart_host(Device &device, uint8_t action)
{
    const Settings &settings = device.store.settings();
    if (action > USBATXWDT_ACTION_RELAY)
        return USBATXWDT_BAD_VALUE;
    const bool blind = device.guard.sense().distrusted();
    if (action == USBATXWDT_ACTION_NONE)
        action = blind ? uint8_t{USBATXWDT_ACTION_RESET} : chosen_action(settings);
    if (!can_do(settings, action) || (blind && action != USBATXWDT_ACTION_RESET))
        return USBATXWDT_NOT_WIRED;
    const usbatxwdt_result result = may_act(device);
    if (result == USBATXWDT_OK)
        device.guard.act(USBATXWDT_CAUSE_COMMAND, action, Sequencer::Goal::restart, device.store);
    return result;
}

usbatxwdt_result switch_host_off(Device &device, usbatxwdt_cause cause, uint8_t action)
{
    Guard &guard = device.guard;
    if (guard.sequencer().holds_off() &&
        (!with::power_switching || guard.sequencer().action() == action))
        return USBATXWDT_OK;
    if (guard.sense().distrusted() && action != USBATXWDT_ACTION_RESET)
        return USBATXWDT_NOT_WIRED;
    guard.release_line(device.store);
    const usbatxwdt_result result = may_act(device);
    if (result == USBATXWDT_OK)
        guard.act(cause, action, Sequencer::Goal::off, device.store);
    return result;
}

usbatxwdt_result switch_host_on(Device &device)
{
    Guard &guard = device.guard;
    const Settings &settings = device.store.settings();
    const bool line_was_pulled = guard.sequencer().pulls_line();
    guard.stop();
    guard.release_line(device.store);
    if (guard.sequencer().idle() &&
        (line_was_pulled || device.inputs.host_on(settings) || guard.sense().distrusted()))
        return USBATXWDT_OK;
    if (!with::power_switching)
        return USBATXWDT_NOT_WIRED;

    const usbatxwdt_result result = may_act(device);
    if (result != USBATXWDT_OK)
        return result;
    const uint8_t action =
        guard.sequencer().holds_off() ? USBATXWDT_ACTION_RELAY : USBATXWDT_ACTION_BUTTON;
    if (!can_do(settings, action))
        return USBATXWDT_NOT_WIRED;
    guard.act(USBATXWDT_CAUSE_COMMAND, action, Sequencer::Goal::on, device.store);
    return USBATXWDT_OK;
}

usbatxwdt_result cold_restart_host(Device &device, uint16_t within_s)
{
    const Settings &settings = device.store.settings();
    if (!device.guard.sequencer().idle())
        return USBATXWDT_BUSY;
    if (within_s != 0) {
        if (device.inputs.jumper(settings))
            return USBATXWDT_JUMPER_IN;
        if (strongest_action(settings) == USBATXWDT_ACTION_RESET ||
            device.guard.sense().distrusted())
            return USBATXWDT_NOT_WIRED;
    }
    device.guard.await_cold_restart(within_s, device.store);
    return USBATXWDT_OK;
}

} // namespace usbatxwdt
