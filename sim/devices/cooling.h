// SPDX-License-Identifier: MIT
#pragma once

#include "units.h"

namespace bench {

// A four-wire fan. It lags behind its duty, and stands still below a tenth.
struct Fan {
    void advance(Duration elapsed, double duty);
    bool tachometer_high(double seconds_later) const;

    double full_rpm = 3000;
    Duration lag = 1s;
    unsigned pulses_per_turn = 2;
    bool blocked = false;

    double rpm = 0;
    double pulses = 0;
};

// A part that a fan cools.
struct HeatSource {
    void advance(Duration elapsed, const Fan &fan);
    // Where it would settle.
    double final_degrees(const Fan &fan) const;

    double watts = 0;
    double joules_per_degree = 2;
    double ambient = 25;

    double degrees = 25;
};

} // namespace bench
