// SPDX-License-Identifier: MIT
#pragma once

#include "settings.h"
#include "usbatxwdt/core.h"

namespace usbatxwdt {

// The input pins, debounced, and what the case button means.
class Inputs {
public:
    void init(uint8_t levels);
    // Returns true when a long press asks for the power to be forced off.
    bool poll(uint8_t elapsed_ms, uint8_t levels, const Settings &settings);

    bool is_set(usbatxwdt_input input) const { return has_all(stable_, input); }
    // One pin is either the maintenance jumper or the strap that arms the stick at power-up.
    bool jumper(const Settings &settings) const
    {
        return is_set(USBATXWDT_IN_JUMPER) && !option(settings, USBATXWDT_OPTION_STRAP);
    }
    bool strap(const Settings &settings) const
    {
        return option(settings, USBATXWDT_OPTION_STRAP) && is_set(USBATXWDT_IN_JUMPER);
    }
    // Without the sense wire, the host counts as on.
    bool host_on(const Settings &settings) const;
    // A wire that has never read "on" may just be loose.
    bool has_sensed_on() const { return has_sensed_on_; }
    bool passes_button() const { return with::power_switching && press_ == Press::passed_through; }
    uint8_t key_presses() const { return with::power_switching ? key_presses_ : 0; }

private:
    enum class Press : uint8_t { none, passed_through, timed, spent };
    static constexpr uint8_t input_count = 4;

    void debounce(uint8_t elapsed_ms, uint8_t levels);

    uint8_t stable_;
    uint8_t settling_ms_[input_count];
    uint8_t last_look_;
    Press press_;
    uint16_t long_press_in_ms_;
    uint8_t key_presses_;
    bool has_sensed_on_;
};

} // namespace usbatxwdt
