// SPDX-License-Identifier: MIT
// What check finds beside the verdict: the stick's own settings, and what the next boot will bring.
#pragma once

#include "commands.h"
#include "findings.h"

namespace ctl {

// Of settings that work against the way in which this machine uses the stick.
Findings check_settings(const usbatxwdt_info &info, const usbatxwdt_settings &settings);
// Asks our own firmware.
Findings check_firmware(const usbatxwdt_info &info);
Findings check_next_boot(const usbatxwdt_info &info);

} // namespace ctl
