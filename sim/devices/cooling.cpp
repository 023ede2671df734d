// SPDX-License-Identifier: MIT
#include "cooling.h"

#include <cmath>

namespace bench {
namespace {

double watts_per_degree(const Fan &fan)
{
    return 0.3 + 1.7 * fan.rpm / fan.full_rpm;
}

} // namespace

void Fan::advance(Duration elapsed, double duty)
{
    const double final_rpm = duty < 0.1 ? 0 : full_rpm * (0.15 + 0.85 * duty);
    pulses = std::fmod(pulses + seconds(elapsed) * rpm / 60 * pulses_per_turn, 1);
    rpm = blocked ? 0 : rpm + (final_rpm - rpm) * seconds(elapsed) / seconds(lag);
}

bool Fan::tachometer_high(double seconds_later) const
{
    const double phase = pulses + seconds_later * rpm / 60 * pulses_per_turn;
    return static_cast<int>(2 * phase) % 2 == 0;
}

double HeatSource::final_degrees(const Fan &fan) const
{
    return ambient + watts / watts_per_degree(fan);
}

void HeatSource::advance(Duration elapsed, const Fan &fan)
{
    degrees += (watts - (degrees - ambient) * watts_per_degree(fan)) * seconds(elapsed) /
               joules_per_degree;
}

} // namespace bench
