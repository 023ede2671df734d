// SPDX-License-Identifier: MIT
#include "kernel_shim.h"

s64 shim_uptime_s;
