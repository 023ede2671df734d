// SPDX-License-Identifier: MIT
// Cuts the power or the link in an update. STRIDE=1 does so at every block too.
#include "../monitor_fixture.h"
#include "trial.h"

namespace bench {
namespace {

// Thrown through a step, from the bench's clock.
struct Cut {};

class CutUpdates : public MonitorFixture, public testing::WithParamInterface<std::string> {
protected:
    void SetUp() override
    {
        install_image("variants/monitor-unhardened");
        configure([](auto &settings) { settings.pulse_ms = 77; });
        request(USBATXWDT_CMD_RESTART, {0});
        pass(1s);
        ping(1s);
        eeprom_ = board().eeprom;
        board().outputs_seen = 0;
    }

    Duration time_of(const std::function<void()> &step)
    {
        const auto two_ms = [&, start = now] {
            return step(), static_cast<int>(std::min(127L, (now - start) / 2ms));
        };
        return on_a_copy(two_ms) * 2ms;
    }

    // Returns which program runs afterwards.
    int cut_and_come_back(const std::function<void()> &step, Duration into_the_step)
    {
        board().after(into_the_step, [] { throw Cut{}; });
        try {
            step();
            pass(1s);
        } catch (const Cut &) {
            host = std::make_unique<UsbHost>(board());
        }
        if (GetParam() == "power")
            stick->set_power(false);
        board().vbus = false;
        for (int ms = 0; ms < 250; ms++)
            pc.advance(1ms);
        board().vbus = true;
        connect();
        const Bytes flash = board().flash.contents();
        EXPECT_TRUE(runs() == USBATXWDT_RUNS_BOOTLOADER || flash == old_ || flash == new_);
        return runs();
    }

    void finish()
    {
        for (const auto &step : update_steps(new_))
            step();
        EXPECT_EQ(runs(), USBATXWDT_RUNS_FIRMWARE);
        EXPECT_TRUE(board().flash.contents() == new_);
        EXPECT_EQ(board().eeprom, eeprom_);
        EXPECT_EQ(board().outputs_seen, 0);
    }

    const Bytes old_ = image_named("variants/monitor-unhardened");
    const Bytes new_ = image_named("monitor");
    std::array<uint8_t, 1024> eeprom_{};
};

TEST_P(CutUpdates, TheStickComesBackAndASecondUpdateFinishes)
{
    const unsigned stride = number_from("STRIDE", 149);
    std::mt19937 random(number_from("SEED", 1));
    const auto steps = update_steps(new_);
    std::map<int, unsigned> came_back;

    for (size_t i = 0; i < steps.size() && !HasFailure(); steps[i++]()) {
        // The first page and the last, and all that is no block, always get their cuts.
        const bool at_an_end = i < 6 || i + 6 > steps.size();
        if (!at_an_end && i % stride != 0)
            continue;
        const Duration into_the_step = random() % (time_of(steps[i]) / 1ms + 1) * 1ms;
        const int result = on_a_copy([&] {
            const int running = cut_and_come_back(steps[i], into_the_step);
            finish();
            return HasFailure() ? -1 : running;
        });
        EXPECT_GT(result, 0) << "step " << i << ", after " << into_the_step / 1ms << " ms";
        came_back[result]++;
    }
    printf("Of %zu steps: %u came back in the bootloader, %u in a whole image\n", steps.size(),
           came_back[USBATXWDT_RUNS_BOOTLOADER], came_back[USBATXWDT_RUNS_FIRMWARE]);
    EXPECT_GT(came_back[USBATXWDT_RUNS_BOOTLOADER], 0);
    EXPECT_GT(came_back[USBATXWDT_RUNS_FIRMWARE], 0);
}

RUN_ON(CutUpdates, "power", "link");

} // namespace
} // namespace bench
