// SPDX-License-Identifier: MIT
// The driver's verdict on a watchdog, and its grace. The first release of the module has neither.
#pragma once

#include "commands.h"

namespace ctl {

struct Verdict {
    // As in the sysfs file `guarded`.
    std::string word;
    // What is left of a running grace.
    long grace_s;
};

bool module_is_old(const usbatxwdt_info &info);
// Whether we can send it requests now.
bool can_ask(const usbatxwdt_info &info);
Verdict verdict_of(const usbatxwdt_info &info);
// For a running watchdog, if no ping comes any more.
long unfed_reset_in_s(const usbatxwdt_info &info);
bool sense_is_wrong(const usbatxwdt_status &status);
// Returns whether one was running.
bool end_grace(const Stick &stick);

long module_parameter(const std::string &name);
bool module_is_strict();

} // namespace ctl
