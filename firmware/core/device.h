// SPDX-License-Identifier: MIT
#pragma once

#include "guard.h"

namespace usbatxwdt {

// What the commands work on. It starts as all zeros.
struct Device {
    Guard guard;
    Store store;
    Inputs inputs;
    BoardPointer board;
    uint32_t clock_ms;
};

} // namespace usbatxwdt
