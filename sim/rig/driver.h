// SPDX-License-Identifier: MIT
#pragma once

extern "C" {
#include "engine/engine.h"
#include "ports.h"

extern s64 rig_uptime_s;
}
