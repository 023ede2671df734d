// SPDX-License-Identifier: MIT
// What the driver and our firmware make of the stick's settings and inputs together.
#include "devices/frames.h"
#include "story.h"
#include "usbatxwdt/core.h"

namespace bench {
namespace {

class Settings : public testing::Test {
protected:
    void SetUp() override
    {
        rig.pc.usb_on_standby = true;
        rig.uptime = 1h;
        rig.load();
    }

    void wire_the_button(uint8_t options, uint16_t boot_grace_s = 0)
    {
        rig.configure([&](auto &settings) {
            settings.wiring =
                USBATXWDT_WIRED_SENSE | USBATXWDT_WIRED_STANDBY | USBATXWDT_WIRED_BUTTON;
            settings.options = options;
            settings.boot_grace_s = boot_grace_s;
        });
    }

    void come_back()
    {
        rig.await_boot();
        rig.load();
    }

    Rig rig{"native"};
};

TEST_F(Settings, TheJumperHoldsOffTheResetAndTheBackstop)
{
    rig.open(3s);
    rig.wires().jumper = true;
    ASSERT_TRUE(rig.stays_up_for(1min));
    EXPECT_EQ(rig.engine.blocked, USBATXWDT_JUMPERED);

    const Duration pulled = rig.now;
    rig.wires().jumper = false;
    rig.await_reset();
    EXPECT_THAT(rig.now - pulled, IsOnTimeFor(3s));
}

TEST_F(Settings, AtItsLimitTheStickGivesUpUntilItIsCleared)
{
    rig.configure([](auto &settings) { settings.bite_limit = 1; });
    rig.open(2s);
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(2s));
    come_back();
    EXPECT_EQ(rig.engine.blocked, USBATXWDT_AT_LIMIT);
    rig.open(2s);
    ASSERT_TRUE(rig.stays_up_for(1min));

    const Duration cleared = rig.now;
    rig.request(USBATXWDT_CMD_CLEAR_FAULTS);
    rig.await_reset();
    EXPECT_THAT(rig.now - cleared, IsOnTimeFor(2s));
}

TEST_F(Settings, TheWindowJudgesOnlyTheFeedersKeepalives)
{
    rig.configure([](auto &settings) { settings.window_ms = 1500; });
    rig.open(10s);
    ASSERT_TRUE(rig.feed_for(6s, 2s) && rig.stays_up_for(300ms));
    rig.set_timeout(9s);
    ASSERT_TRUE(rig.feed_for(300ms, 300ms) && rig.feed_for(4s, 2s));
    // The V of a magic close is a keepalive too.
    ASSERT_TRUE(rig.feed_for(300ms, 300ms) && rig.stays_up_for(10ms));
    rig.magic_close();
    ASSERT_TRUE(rig.stays_up_for(1min));

    rig.open(60s);
    ASSERT_TRUE(rig.feed_for(2s, 2s) && rig.feed_for(1400ms, 1400ms));
    EXPECT_THAT(rig.await_reset(), IsBetween(500ms, 670ms));
    come_back();
    EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_TOO_EARLY);
}

TEST_F(Settings, TheWindowOutlastsTheDriversRefreshesAndYieldsToAShorterTimeout)
{
    rig.configure([](auto &settings) { settings.window_ms = 6000; });
    for (const Duration timeout : {7s, 8s, 10s, 13s, 60s}) {
        rig.open(timeout);
        ASSERT_TRUE(rig.feed_for(13s, 6500ms) && rig.feed_for(5500ms, 5500ms));
        EXPECT_THAT(rig.await_reset(), IsBetween(500ms, 670ms)) << in_ms(timeout);
        come_back();
    }
    rig.open(6s);
    EXPECT_TRUE(rig.feed_for(1min, 3s)) << "no keepalive could be on time";
}

TEST_F(Settings, AShortPressIsAPowerKeyAndALongOneForcesOff)
{
    wire_the_button(USBATXWDT_OPTION_POWER_KEY);
    rig.pc.case_button = true;
    ASSERT_TRUE(rig.stays_up_for(200ms));
    EXPECT_EQ(rig.actions & USBATXWDT_DO_POWER_KEY, 0);
    rig.pc.case_button = false;
    ASSERT_TRUE(rig.stays_up_for(100ms));
    EXPECT_NE(rig.actions & USBATXWDT_DO_POWER_KEY, 0);

    const Duration pressed = rig.now;
    rig.pc.case_button = true;
    rig.await_reset();
    EXPECT_THAT(rig.now - pressed, IsBetween(4s, 4200ms));
    rig.pass(10s);
    EXPECT_EQ(rig.pc.power(), Pc::Power::standby);
}

TEST_F(Settings, ThePcIsPoweredOnWhenTheMainsReturnAndTheDriverLearnsWhy)
{
    wire_the_button(USBATXWDT_OPTION_AUTO_POWER_ON);
    rig.pc.mains = false;
    rig.pass(1s);
    rig.pc.mains = true;
    come_back();
    EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_POWER_LOST);
}

TEST_F(Settings, AStoredGraceCatchesAHungBootAndEscalates)
{
    rig.parameters.boot_grace = -1;
    wire_the_button(USBATXWDT_OPTION_ESCALATE, 4);
    rig.open(2s);
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(2s));
    EXPECT_EQ(rig.pc.outputs(), USBATXWDT_OUT_LINE);

    ASSERT_TRUE(rig.pass_until([&] { return !rig.is_down(); }, 1s));
    const Duration released = rig.now;
    rig.await_reset();
    EXPECT_THAT(rig.now - released, IsOnTimeFor(4s));
    EXPECT_EQ(rig.pc.outputs(), USBATXWDT_OUT_BUTTON);
    EXPECT_TRUE(rig.pass_until([&] { return rig.pc.power() == Pc::Power::standby; }, 5s));
    EXPECT_TRUE(rig.pass_until([&] { return rig.pc.running(); }, 10s));
}

TEST_F(Settings, AnUnannouncedRestartGetsAPowerCycle)
{
    wire_the_button(USBATXWDT_OPTION_CYCLE_UNANNOUNCED);
    rig.open(120s);
    ASSERT_TRUE(rig.feed_for(3s));
    rig.restart();
    ASSERT_TRUE(rig.stays_up_for(5s));
    rig.load();
    EXPECT_EQ(rig.pc.outputs(), USBATXWDT_OUT_BUTTON);
    come_back();
    EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_UNANNOUNCED);
}

TEST_F(Settings, TheRealSelfTestBitesAFedMachineAndIsNotCounted)
{
    rig.open(60s);
    ASSERT_TRUE(rig.feed_for(1s));
    const Duration asked = rig.now;
    rig.request(USBATXWDT_CMD_TEST_BITE, {2});
    EXPECT_FALSE(rig.feed_for(10s, 500ms));
    EXPECT_THAT(rig.now - asked, IsOnTimeFor(2s));
    come_back();
    EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_SELF_TEST);
    EXPECT_EQ(rig.hw().reset_count, 0);
    EXPECT_EQ(payload_in<usbatxwdt_record>(rig.request(USBATXWDT_CMD_READ_RECORD, {0})).cause,
              USBATXWDT_CAUSE_HOST_BACK);
}

TEST_F(Settings, ARemoteStickGetsNoGraceFromThisMachine)
{
    rig.parameters.boot_grace = 2;
    rig.configure([](auto &settings) { settings.options = USBATXWDT_OPTION_REMOTE; });
    EXPECT_TRUE(rig.hw().remote);
    ASSERT_TRUE(rig.reboot());
    EXPECT_TRUE(rig.stays_up_for(1min));
}

// The bench advances a guest's stick by whatever real time has passed.
TEST_F(Settings, TheRecordIsWholeInTimeWhateverTheStrideOfTheSimulation)
{
    rig.pc.line_cuts_usb = true;
    for (const Duration stride : {100us, 330us, 700us, 890us, 970us}) {
        rig.idle_tick = rig.busy_tick = stride;
        rig.open(1s);
        EXPECT_THAT(rig.await_reset(), IsBetween(1150ms, 1172ms));
        come_back();
        EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_TIMEOUT) << in_ms(stride);
    }
}

} // namespace
} // namespace bench
