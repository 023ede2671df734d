// SPDX-License-Identifier: MIT
#include "inputs.h"

namespace usbatxwdt {
namespace {

constexpr uint8_t debounce_ms = 20;
constexpr uint16_t long_press_ms = 4000;

} // namespace

void Inputs::init(uint8_t levels)
{
    stable_ = levels & static_cast<uint8_t>(~USBATXWDT_IN_BUTTON);
    if (!small_build)
        for (uint8_t &settling_ms : settling_ms_)
            settling_ms = debounce_ms;
}

void Inputs::debounce(uint8_t elapsed_ms, uint8_t levels)
{
    // Less code: a level counts when two looks agree on it.
    if (small_build) {
        if (count_down(settling_ms_[0], elapsed_ms)) {
            settling_ms_[0] = debounce_ms / 2;
            stable_ = (levels & last_look_) | (stable_ & (levels | last_look_));
            last_look_ = levels;
        }
        return;
    }
    uint8_t bit = 1;
    for (uint8_t &settling_ms : settling_ms_) {
        const uint8_t change = (levels ^ stable_) & bit;
        if (change == 0 || count_down(settling_ms, elapsed_ms)) {
            stable_ ^= change;
            settling_ms = debounce_ms;
        }
        bit = static_cast<uint8_t>(bit << 1U);
    }
}

bool Inputs::host_on(const Settings &settings) const
{
    return is_set(USBATXWDT_IN_SENSE) || !has_all(settings.wiring, USBATXWDT_WIRED_SENSE);
}

bool Inputs::poll(uint8_t elapsed_ms, uint8_t levels, const Settings &settings)
{
    debounce(elapsed_ms, levels);
    if (with::distrust && is_set(USBATXWDT_IN_SENSE))
        has_sensed_on_ = true;
    if (!with::power_switching)
        return false;
    if (!is_set(USBATXWDT_IN_BUTTON)) {
        // Never 0 again, so that the host can tell a chip reset from a press.
        if (press_ == Press::timed && ++key_presses_ == 0)
            key_presses_ = 1;
        press_ = Press::none;
    } else if (press_ == Press::none) {
        // With the jumper in we couldn't force the power off, so the mainboard gets the press.
        const bool ours =
            option(settings, USBATXWDT_OPTION_POWER_KEY) && host_on(settings) && !jumper(settings);
        press_ = ours ? Press::timed : Press::passed_through;
        long_press_in_ms_ = long_press_ms;
    } else if (press_ == Press::timed && count_down(long_press_in_ms_, elapsed_ms)) {
        press_ = Press::spent;
        return true;
    }
    return false;
}

} // namespace usbatxwdt
