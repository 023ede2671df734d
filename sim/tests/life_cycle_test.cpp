// SPDX-License-Identifier: MIT
// Sleep, reboot and power-off, and the boot that follows.
#include "devices/usb_serial.h"
#include "story.h"

namespace bench {
namespace {

class LifeCycle : public OnDevices {
protected:
    void SetUp() override { rig.pc.usb_on_standby = true; }

    void load_and_feed(Duration timeout)
    {
        rig.load();
        rig.open(timeout);
        ASSERT_TRUE(rig.feed_for(2s));
    }
};

TEST_P(LifeCycle, ARebootWithNoGraceDisarms)
{
    load_and_feed(3s);
    ASSERT_TRUE(rig.reboot());
    EXPECT_TRUE(rig.stays_up_for(5min));
}

TEST_P(LifeCycle, AHaltAndAPowerOffDisarmEvenWithAGrace)
{
    rig.parameters.boot_grace = 7;
    load_and_feed(3s);
    ASSERT_TRUE(rig.halt());
    EXPECT_TRUE(rig.stays_up_for(5min));

    rig.restart();
    load_and_feed(3s);
    ASSERT_TRUE(rig.power_off());
    EXPECT_TRUE(rig.stays_up_for(5min));
    EXPECT_FALSE(rig.pc.running());
}

TEST_P(LifeCycle, ARebootGivesTheGraceAndLoadingTheModuleDoesNotExtendIt)
{
    rig.parameters.boot_grace = 31;
    load_and_feed(3s);
    const Duration rebooted = rig.now;
    ASSERT_TRUE(rig.reboot() && rig.stays_up_for(10s));
    rig.load();
    EXPECT_NE(rig.actions & USBATXWDT_FOUND_GRACE, 0);
    rig.await_reset();
    // The original's step for that is 31 units of 1.024 s, which polling makes 4.2 % longer.
    EXPECT_THAT(rig.now - rebooted,
                IsBetween(31s, GetParam() == "original" ? 33'100ms : promised(31s)));
}

TEST_P(LifeCycle, AFeederEndsTheGrace)
{
    rig.parameters.boot_grace = 31;
    load_and_feed(3s);
    ASSERT_TRUE(rig.reboot() && rig.stays_up_for(10s));
    load_and_feed(3s);
    EXPECT_TRUE(rig.feed_for(1min));
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(3s));
}

TEST_P(LifeCycle, AStickStillCountingIsFedUntilTheFirstOpen)
{
    load_and_feed(60s);
    rig.restart();
    rig.parameters.timeout = 4;
    rig.load();
    EXPECT_NE(rig.actions & USBATXWDT_FOUND_ARMED, 0);
    EXPECT_TRUE(rig.stays_up_for(5min));
    rig.open(3s);
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(3s));
}

TEST_P(LifeCycle, SleepDisarmsAndWakingArmsWithNoPing)
{
    for (const bool loses_power : {false, true}) {
        load_and_feed(6s);
        ASSERT_TRUE(rig.suspend());
        if (loses_power)
            rig.unplug();
        ASSERT_TRUE(rig.stays_up_for(5min));
        rig.plug();
        rig.resume();
        EXPECT_THAT(rig.await_reset(), IsOnTimeFor(6s));
        rig.await_boot();
    }
}

TEST_P(LifeCycle, WakingArmsNothingThatWasNotRunning)
{
    rig.parameters.timeout = 3;
    rig.load();
    ASSERT_TRUE(rig.suspend() && rig.stays_up_for(10s));
    rig.resume();
    EXPECT_TRUE(rig.stays_up_for(1min));
}

TEST_P(LifeCycle, AStopThatIsNotConfirmedForbidsSleepAndTheGuardGoesOn)
{
    load_and_feed(6s);
    dynamic_cast<UsbSerial &>(rig.stick().usb()).replies = UsbSerial::Replies::none;
    ASSERT_FALSE(rig.suspend());
    EXPECT_THAT(rig.await_reset(), IsBetween(6s, promised(6s) + 500ms));
}

RUN_ON(LifeCycle, "original", "native");

} // namespace
} // namespace bench
