// SPDX-License-Identifier: MIT
#pragma once

#include "features.h"
#include "settings.h"
#include "usbatxwdt/core.h"

namespace usbatxwdt {

// Works the outputs through one action. Plain data, so that it survives a chip reset.
class Sequencer {
public:
    enum class Goal : uint8_t { restart, off, on };

    // The longest that an action waits for its record. A hardened build takes each step twice,
    // and the EEPROM idles meanwhile.
    static constexpr uint8_t recording_ms = hardened ? 220 : 160;

    // Nothing is pulled until the record is stored: the action may cut our own power.
    void begin(uint8_t action, Goal goal);
    void cancel() { phase_ = Phase::idle; }
    // Returns true when the action has just ended.
    bool poll(uint8_t elapsed_ms, const Settings &settings, bool host_on, bool recording);
    void resume_after_chip_reset(const Settings &settings);

    uint8_t outputs() const;
    bool pulls_line() const { return has_all(outputs(), USBATXWDT_OUT_LINE); }
    uint8_t action() const
    {
        return with::power_switching ? action_ : uint8_t{USBATXWDT_ACTION_RESET};
    }
    Goal goal() const { return goal_; }
    bool idle() const { return phase_ == Phase::idle; }
    bool holds_off() const;
    bool awaits_record() const { return phase_ == Phase::recording; }

private:
    enum class Phase : uint8_t { idle, recording, asserting, resting, pressing, checking, held };

    uint16_t asserting_ms(const Settings &settings) const;
    void enter(Phase phase, uint16_t duration_ms);
    void next_phase(const Settings &settings, bool host_on);

    Phase phase_;
    uint8_t action_;
    Goal goal_;
    uint8_t presses_left_;
    uint16_t left_ms_;
};

} // namespace usbatxwdt
