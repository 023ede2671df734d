// SPDX-License-Identifier: MIT
// Each reason for not guarding, and what the backstop and strict make of it.
#include "devices/core_chip.h"
#include "devices/frames.h"
#include "devices/strict/opendev.h"
#include "devices/strict/strict_stick.h"
#include "story.h"

namespace bench {
namespace {

class Verdict : public testing::Test {
protected:
    void SetUp() override
    {
        rig.pc.usb_on_standby = true;
        rig.load();
    }

    std::string after_a_moment()
    {
        EXPECT_TRUE(rig.stays_up_for(300ms));
        return rig.guarded();
    }

    void use(uint8_t action)
    {
        rig.configure([=](auto &settings) {
            settings.wiring =
                USBATXWDT_WIRED_SENSE | USBATXWDT_WIRED_STANDBY | USBATXWDT_WIRED_BUTTON;
            settings.action = action;
        });
    }

    Rig rig{"native"};
};

TEST_F(Verdict, NamesEachReason)
{
    EXPECT_EQ(rig.guarded(), "not-started");
    rig.open(60s);
    EXPECT_EQ(rig.guarded(), "yes");
    rig.pause(1s);
    EXPECT_EQ(rig.guarded(), "paused");
    rig.pass(1s);
    ASSERT_TRUE(rig.park(false));
    EXPECT_EQ(rig.guarded(), "sleep");
    rig.unpark();
    rig.wires().jumper = true;
    EXPECT_EQ(after_a_moment(), "jumper");
    rig.wires().jumper = false;
    EXPECT_EQ(after_a_moment(), "yes");
    rig.unplug();
    EXPECT_EQ(rig.guarded(), "link-down");
}

TEST_F(Verdict, ALooseSenseWireIsNoReasonForTheLine)
{
    use(USBATXWDT_ACTION_RESET);
    rig.open(10s);
    rig.wires().sense_connected = false;
    EXPECT_EQ(after_a_moment(), "yes");
    EXPECT_TRUE(rig.hw().sense_wrong);
    rig.kill_kernel();
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(10s));
    rig.await_boot();
    rig.load();
    EXPECT_EQ(rig.hw().reset_reason, USBATXWDT_CAUSE_TIMEOUT);
}

TEST_F(Verdict, WithoutSenseTheButtonGivesWayAndTheBackstopIsOn)
{
    use(USBATXWDT_ACTION_BUTTON);
    rig.open(5s);
    rig.wires().sense_connected = rig.wires().outputs_connected = false;
    EXPECT_EQ(after_a_moment(), "sense");
    EXPECT_TRUE(rig.pass_until(
        [&] { return (rig.stick().chip().outputs() & USBATXWDT_OUT_LINE) != 0; }, 6s));
    rig.await_backstop(20s);
}

TEST_F(Verdict, AHeldLineIsAReasonAndOnReleasesItEvenUnderNowayout)
{
    rig.wires().outputs_connected = false;
    rig.open(60s);
    rig.request(USBATXWDT_CMD_OPERATION, {USBATXWDT_OPERATION_OFF});
    EXPECT_EQ(after_a_moment(), "held-off");
    rig.parameters.nowayout = true;
    rig.request(USBATXWDT_CMD_OPERATION, {USBATXWDT_OPERATION_ON});
    EXPECT_EQ(after_a_moment(), "yes");
    rig.wires().outputs_connected = true;
    rig.kill_kernel();
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(60s));
}

TEST_F(Verdict, ARunningWatchdogCannotBeMadeRemote)
{
    rig.open(60s);
    const auto remote = [](auto &settings) { settings.options = USBATXWDT_OPTION_REMOTE; };
    EXPECT_THROW(rig.configure(remote), std::runtime_error);
    rig.magic_close();
    rig.configure(remote);
    EXPECT_FALSE(rig.start());
}

TEST_F(Verdict, AStickThatComesBackRemoteIsNotArmed)
{
    rig.open(5s);
    auto settings = payload_in<usbatxwdt_settings>(rig.request(USBATXWDT_CMD_READ_SETTINGS));
    settings.options = USBATXWDT_OPTION_REMOTE;
    rig.chip<CoreChip>().take(on_the_wire(USBATXWDT_CMD_WRITE_SETTINGS, 1, bytes_in(settings)));
    EXPECT_EQ(after_a_moment(), "remote");
    ASSERT_TRUE(rig.feed_for(10s));
    rig.await_backstop(10s);
}

TEST_F(Verdict, TheBackstopIsOnAgainWhileAStickWithItsJumperInIsAway)
{
    for (const bool unplugged : {true, false}) {
        rig.open(3s);
        rig.wires().jumper = true;
        ASSERT_TRUE(rig.stays_up_for(1min));
        const Duration gone = rig.now;
        if (unplugged)
            rig.unplug();
        rig.link.cut = true;
        rig.await_backstop(1min);
        EXPECT_THAT(rig.now - gone, IsBetween(5s, unplugged ? 5600ms : 7200ms));
        rig.link.cut = rig.wires().jumper = false;
        rig.plug();
        rig.await_boot();
        rig.load();
    }
}

TEST_F(Verdict, StrictRefusesOnlyAnOpenThatWouldNotGuard)
{
    rig.parameters.strict = true;
    rig.pause(10s);
    EXPECT_FALSE(rig.start());
    rig.pause(0s);
    use(USBATXWDT_ACTION_BUTTON);
    rig.wires().sense_connected = false;
    rig.pass(100ms);
    rig.unplug();
    rig.plug();
    rig.await_link();
    EXPECT_FALSE(rig.start());
    use(USBATXWDT_ACTION_RESET);
    EXPECT_TRUE(rig.start());
}

TEST_F(Verdict, OurOwnStarvedReceivePathIsNoFaultOfTheLink)
{
    rig.parameters.strict = true;
    rig.open(3s);
    rig.first().starved = true;
    EXPECT_TRUE(rig.feed_for(1min));
    EXPECT_EQ(rig.guarded(), "yes");
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(3s));
}

TEST_F(Verdict, UnderStrictAShorterTimeoutCountsWhileTheLinkIsDown)
{
    rig.parameters.strict = true;
    rig.open(600s);
    rig.unplug();
    rig.set_timeout(5s);
    EXPECT_THAT(rig.await_backstop(), IsBetween(7s, 7700ms));
}

TEST(StrictLink, ThatComesBackAfterTheLastStepIsTrustedAgain)
{
    StrictRig rig("stick");
    rig.parameters.strict = true;
    rig.load();
    rig.open(300s);
    ASSERT_TRUE(rig.stays_up_for(110s));
    rig.link.cut = true;
    ASSERT_TRUE(rig.stays_up_for(30s));
    rig.link.cut = false;
    EXPECT_TRUE(rig.feed_for(1h, 10s));
}

TEST(OpendevVerdict, OnlyAChannelThatResetsOrCyclesGuards)
{
    for (const std::string modes : {"43", "04", "00", "01", "24"}) {
        StrictRig rig("opendev");
        rig.chip<OpendevChip>().settings.replace(5, 2, modes);
        rig.load();
        rig.open(180s);
        EXPECT_EQ(rig.guarded(), modes == "01" || modes == "24" ? "yes" : "settings") << modes;
    }
}

TEST(OpendevVerdict, AShorterTimeoutNeverMeetsATimerThatHasRunForLonger)
{
    StrictRig rig("opendev");
    rig.load();
    rig.open(600s);
    ASSERT_TRUE(rig.stays_up_for(500s));
    rig.set_timeout(180s);
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(180s));
}

} // namespace
} // namespace bench
