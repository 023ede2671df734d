// SPDX-License-Identifier: MIT
#pragma once

#include "units.h"

namespace bench {

// The latest that a reset may come after the last ping.
inline Duration promised(Duration timeout)
{
    return timeout * 103 / 100 + 250ms;
}

} // namespace bench
