// SPDX-License-Identifier: MIT
#include "pc.h"

#include "usbatxwdt/core.h"

namespace bench {
namespace {

// ATX allows 100 to 500 ms from the rails to PWR_OK, and ACPI asks for the 4 s.
constexpr Duration power_good_delay = 300ms;
constexpr Duration forced_off_after = 4s;
constexpr Duration button_debounce = 16ms;

} // namespace

Pc::Wiring &Pc::wire(Stick &stick)
{
    return sticks_[&stick];
}

bool Pc::power_good() const
{
    return power_ == Power::on && on_for_ >= power_good_delay &&
           (outputs_ & USBATXWDT_OUT_LINE) == 0;
}

bool Pc::usb_has_power() const
{
    if (power_ == Power::on)
        return !line_cuts_usb || (outputs_ & USBATXWDT_OUT_LINE) == 0;
    return power_ == Power::standby && usb_on_standby;
}

bool Pc::powers(const Wiring &wiring) const
{
    return wiring.supply == Supply::usb ? usb_has_power() : wiring.supply == Supply::own && mains;
}

void Pc::switch_to(Power power)
{
    power_ = power;
    on_for_ = 0us;
}

void Pc::watch_button(Duration elapsed)
{
    const Duration before = pressed_for_;
    pressed_for_ = (outputs_ & USBATXWDT_OUT_BUTTON) != 0 ? before + elapsed : 0us;
    const auto passes = [&](Duration mark) { return before < mark && pressed_for_ >= mark; };

    if (power_ == Power::standby && passes(button_debounce))
        switch_to(Power::on);
    else if (power_ == Power::on && passes(forced_off_after))
        switch_to(Power::standby);
}

void Pc::advance(Duration elapsed)
{
    uint8_t outputs = 0;
    for (auto &[stick, wiring] : sticks_) {
        stick->chip().set_inputs(static_cast<uint8_t>(
            (power_good() && wiring.sense_connected ? USBATXWDT_IN_SENSE : 0) |
            (case_button ? USBATXWDT_IN_BUTTON : 0) | (wiring.jumper ? USBATXWDT_IN_JUMPER : 0)));
        stick->set_power(powers(wiring));
        stick->advance(elapsed);
        if (wiring.outputs_connected)
            outputs |= stick->chip().outputs();
    }
    outputs_ = outputs & static_cast<uint8_t>(~USBATXWDT_OUT_LED);

    on_for_ += elapsed;
    if (!mains || (outputs_ & USBATXWDT_OUT_RELAY) != 0)
        switch_to(Power::off);
    else if (power_ == Power::off)
        switch_to(bios_powers_on ? Power::on : Power::standby);
    watch_button(elapsed);
}

} // namespace bench
