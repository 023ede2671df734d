// SPDX-License-Identifier: MIT
#include "sequencer.h"

namespace usbatxwdt {
namespace {

constexpr uint8_t presses = 3;
// A supply raises PWR_OK within half a second of the press.
constexpr uint16_t checking_ms = 3000;

} // namespace

void Sequencer::begin(uint8_t action, Goal goal)
{
    goal_ = goal;
    if (with::power_switching) {
        action_ = action;
        presses_left_ = presses;
    }
    enter(Phase::recording, recording_ms);
}

void Sequencer::enter(Phase phase, uint16_t duration_ms)
{
    phase_ = phase;
    left_ms_ = duration_ms;
}

uint16_t Sequencer::asserting_ms(const Settings &settings) const
{
    if (action() == USBATXWDT_ACTION_RESET)
        return settings.pulse_ms;
    return action() == USBATXWDT_ACTION_BUTTON ? settings.hold_ms : settings.relay_ms;
}

// The pin floated meanwhile, so the mainboard counts its 4 s from the start again.
void Sequencer::resume_after_chip_reset(const Settings &settings)
{
    if (phase_ == Phase::asserting && action() == USBATXWDT_ACTION_BUTTON)
        left_ms_ = settings.hold_ms;
}

void Sequencer::next_phase(const Settings &settings, bool host_on)
{
    const bool by_button = action() == USBATXWDT_ACTION_BUTTON;

    if (!with::power_switching) {
        if (phase_ != Phase::recording)
            return cancel();
        return enter(goal_ == Goal::off ? Phase::held : Phase::asserting, settings.pulse_ms);
    }
    switch (phase_) {
    case Phase::recording:
        if (goal_ == Goal::off && !by_button)
            return enter(Phase::held, 0);
        // Holding the button of a PC that is off would switch it on.
        if (goal_ != Goal::on && (host_on || !by_button))
            return enter(Phase::asserting, asserting_ms(settings));
        // fall through
    case Phase::asserting:
        if (goal_ == Goal::off || (goal_ == Goal::restart && action() == USBATXWDT_ACTION_RESET))
            return cancel();
        // The rest also gives a BIOS that powers on with the mains its chance.
        return enter(Phase::resting, goal_ == Goal::on && action() != USBATXWDT_ACTION_RELAY
                                         ? 0
                                         : settings.rest_ms);
    case Phase::pressing:
        return enter(Phase::checking, checking_ms);
    default:
        if (host_on || presses_left_ == 0 || !can_do(settings, USBATXWDT_ACTION_BUTTON))
            return cancel();
        presses_left_--;
        return enter(Phase::pressing, settings.press_ms);
    }
}

bool Sequencer::poll(uint8_t elapsed_ms, const Settings &settings, bool host_on, bool recording)
{
    if (phase_ == Phase::idle || phase_ == Phase::held)
        return false;

    const bool ends_early =
        (phase_ == Phase::recording && !recording) ||
        // A host that runs again must be guarded again, and no ping counts until we are done.
        (with::power_switching && (phase_ == Phase::resting || phase_ == Phase::checking) &&
         host_on) ||
        (phase_ == Phase::asserting && action() == USBATXWDT_ACTION_BUTTON && !host_on);
    if (count_down(left_ms_, elapsed_ms) || ends_early)
        next_phase(settings, host_on);
    return idle();
}

bool Sequencer::holds_off() const
{
    return !idle() && goal_ == Goal::off && action() != USBATXWDT_ACTION_BUTTON;
}

uint8_t Sequencer::outputs() const
{
    if (with::power_switching && phase_ == Phase::pressing)
        return USBATXWDT_OUT_BUTTON;
    if (phase_ != Phase::asserting && phase_ != Phase::held)
        return 0;
    if (action() == USBATXWDT_ACTION_RESET)
        return USBATXWDT_OUT_LINE;
    return action() == USBATXWDT_ACTION_BUTTON ? USBATXWDT_OUT_BUTTON : USBATXWDT_OUT_RELAY;
}

} // namespace usbatxwdt
