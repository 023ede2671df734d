// SPDX-License-Identifier: MIT
#pragma once

#include <map>

#include "chip.h"

namespace bench {

// A PC's power supply and mainboard, and the wires from there to the sticks.
class Pc {
public:
    enum class Power { off, standby, on };
    enum class Supply { usb, own, none };

    struct Wiring {
        Supply supply = Supply::usb;
        bool outputs_connected = true;
        bool sense_connected = true;
        bool jumper = false;
    };

    Wiring &wire(Stick &stick);
    // Lets the time pass for the sticks too.
    void advance(Duration elapsed);

    // The operating system switches the PC off.
    void shut_down() { switch_to(Power::standby); }
    // Someone presses a button that doesn't pass through a stick.
    void start() { switch_to(Power::on); }

    Power power() const { return power_; }
    bool power_good() const;
    // Whether the CPU executes.
    bool running() const { return power_good(); }
    bool usb_has_power() const;
    bool powers(const Wiring &wiring) const;
    // Of all sticks, as far as they are connected.
    uint8_t outputs() const { return outputs_; }

    bool mains = true;
    bool case_button = false;
    bool bios_powers_on = false;
    bool usb_on_standby = false;
    // Some boards switch their ports off while PWR_OK is low.
    bool line_cuts_usb = false;

private:
    void switch_to(Power power);
    void watch_button(Duration elapsed);

    std::map<Stick *, Wiring> sticks_;
    Power power_ = Power::on;
    Duration on_for_ = 1s;
    Duration pressed_for_{};
    uint8_t outputs_ = 0;
};

} // namespace bench
