// SPDX-License-Identifier: MIT
// "Never early" must hold on a host that simulates a chip more slowly than it runs.
#include <thread>
#include <utility>

#include "devices/emulated_sticks.h"
#include "scenario.h"

namespace bench {

struct LaggingStick : OriginalStick {
    void advance(Duration elapsed) override
    {
        if (lag)
            std::exchange(lag, nullptr)();
        OriginalStick::advance(elapsed);
    }

    std::function<void()> lag;
};

class SlowBench : public Scenario {};

// Without the driver, whose top-ups would put the time right.
TEST_F(SlowBench, APingDuringALagIsNotTakenEarly)
{
    auto &lagging = dynamic_cast<LaggingStick &>(add(std::make_unique<LaggingStick>()));
    plug(lagging);
    boot();
    run("modprobe cdc_acm && command exec 4<>/dev/ttyACM0 && stty raw -echo <&4");
    lagging.lag = [&] {
        std::this_thread::sleep_for(2s);
        last_ping = now();
        launch("printf 1 >&4");
        std::this_thread::sleep_for(300ms);
    };
    ASSERT_TRUE(wait_until([&] { return !lagging.lag; }, 5s));
    expect_reset({last_ping, now()}, 1s);
}

} // namespace bench
