// SPDX-License-Identifier: MIT
#pragma once

extern "C" {
#include "keeper.h"
#include "ports.h"
}
