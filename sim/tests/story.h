// SPDX-License-Identifier: MIT
// What the stories in virtual time share.
#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "devices/promise.h"
#include "devices/strict/strict_chip.h"
#include "rig/rig.h"

namespace bench {

inline std::string in_ms(Duration duration)
{
    return fmt::format("{:.3f} ms", seconds(duration) * 1000);
}

MATCHER_P2(IsBetween, earliest, latest, "is from " + in_ms(earliest) + " to " + in_ms(latest))
{
    *result_listener << in_ms(arg);
    return arg >= earliest && arg <= latest;
}

inline auto IsOnTimeFor(Duration timeout)
{
    return IsBetween(timeout, promised(timeout));
}

// For a model of a device that others built, whose stories last hours.
class StrictRig : public Rig {
public:
    explicit StrictRig(const std::string &device, double clock_error = 0) : Rig(device, clock_error)
    {
        idle_tick = 10ms;
    }

    ~StrictRig() { EXPECT_THAT(chip<StrictChip>().complaints, testing::IsEmpty()); }

    // The link breaks for an instant, and the device keeps its power.
    void replug()
    {
        wires().supply = Pc::Supply::own;
        unplug();
        plug();
    }
};

// A story that is told for each device that its suite is instantiated with.
class OnDevices : public testing::TestWithParam<std::string> {
protected:
    Rig rig{GetParam()};
};

inline std::string device_name(const testing::TestParamInfo<std::string> &info)
{
    std::string name = info.param;
    std::replace(name.begin(), name.end(), '-', '_');
    return name;
}

#define RUN_ON(Suite, ...)                                                                         \
    INSTANTIATE_TEST_SUITE_P(, Suite, testing::Values(__VA_ARGS__), device_name)

} // namespace bench
