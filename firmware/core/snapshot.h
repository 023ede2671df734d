// SPDX-License-Identifier: MIT
#pragma once

#include "guard.h"

namespace usbatxwdt {

// Keeps the guard's state through a chip reset, which may come in the middle of saving it.
void save_snapshot(usbatxwdt_retained &memory, const Guard &guard);
bool load_snapshot(const usbatxwdt_retained &memory, Guard &guard);

} // namespace usbatxwdt
