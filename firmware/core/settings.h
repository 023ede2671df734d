// SPDX-License-Identifier: MIT
#pragma once

#include "bits.h"
#include "features.h"
#include "usbatxwdt/wire.h"

namespace usbatxwdt {

using Settings = usbatxwdt_settings;

void set_defaults(Settings &settings);
usbatxwdt_result check(const Settings &settings, uint16_t capabilities);

// Whether the declared wiring can switch the PC on again after this action.
bool can_do(const Settings &settings, uint8_t action);

// The next action after this one that the wiring allows, or else this one.
uint8_t stronger_than(const Settings &settings, uint8_t action);

inline uint8_t strongest_action(const Settings &settings)
{
    return stronger_than(settings, stronger_than(settings, USBATXWDT_ACTION_RESET));
}

constexpr uint8_t chosen_action(const Settings &settings)
{
    return with::power_switching ? settings.action : uint8_t{USBATXWDT_ACTION_RESET};
}

constexpr uint8_t power_options = USBATXWDT_OPTION_ESCALATE | USBATXWDT_OPTION_CYCLE_UNANNOUNCED |
                                  USBATXWDT_OPTION_POWER_KEY | USBATXWDT_OPTION_AUTO_POWER_ON;
constexpr uint8_t missing_options =
    bit_if(!with::power_switching, power_options) | bit_if(!with::strap, USBATXWDT_OPTION_STRAP);

// Constant for an option that the build lacks, so that the code behind it goes.
constexpr bool option(const Settings &settings, usbatxwdt_option wanted)
{
    return (wanted & missing_options) == 0 && has_all(settings.options, wanted);
}

constexpr bool is_remote(const Settings &settings)
{
    return option(settings, USBATXWDT_OPTION_REMOTE);
}

} // namespace usbatxwdt
