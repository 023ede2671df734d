// SPDX-License-Identifier: MIT
// What sets each device apart.
#include "devices/core_chip.h"
#include "devices/strict/no_name.h"
#include "devices/strict/opendev.h"
#include "devices/strict/original_pic.h"
#include "devices/strict/streamlabs.h"
#include "story.h"

namespace bench {
namespace {

using testing::AllOf;
using testing::Ge;
using testing::Le;

TEST(NoName, AShortTimeoutIsRaisedOrUnderStrictRefused)
{
    StrictRig rig("stick");
    rig.load();
    EXPECT_EQ(rig.timeout(), 180s);
    rig.open(5s);
    EXPECT_EQ(rig.timeout(), 180s);

    rig.parameters.strict = true;
    EXPECT_FALSE(rig.set_timeout(179s));
    // Its clock is too uncertain for that.
    EXPECT_FALSE(rig.set_timeout(263s));
    EXPECT_TRUE(rig.set_timeout(264s));
}

TEST(NoName, AfterItsOwnResetTheMachineHasTheFloorToBoot)
{
    StrictRig rig("hid-stick");
    rig.parameters.stick_min_timeout = 295;
    rig.load();
    rig.open(600s);
    rig.await_reset();
    EXPECT_EQ(rig.chip<NoNameChip>().step(), 300s);
}

TEST(NoName, AReplyToAnOlderRequestConfirmsNoOtherStep)
{
    StrictRig rig("stick");
    rig.parameters.stick_min_timeout = 30;
    rig.chip<NoNameChip>().shortest_step = 30s;
    rig.load();
    rig.open(30s);
    ASSERT_TRUE(rig.stays_up_for(5s));
    rig.first().starved = true;
    rig.ping();
    rig.pass(20ms);
    rig.link.cut = true;
    rig.magic_close();
    rig.link.cut = rig.first().starved = false;
    EXPECT_TRUE(rig.stays_up_for(5min));
}

TEST(NoName, GoingDownSendsTheLongestStepAndARebootTheGrace)
{
    for (const auto &[grace, rebooting, step] :
         {std::tuple{0, true, 1270s}, {600, false, 1270s}, {600, true, 630s}, {30, true, 180s}}) {
        StrictRig rig("stick");
        rig.parameters.boot_grace = grace;
        rig.load();
        rig.open(180s);
        ASSERT_TRUE(rig.feed_for(5s));
        ASSERT_TRUE(rebooting ? rig.reboot() : rig.halt());
        EXPECT_EQ(rig.chip<NoNameChip>().step(), step);
    }
}

TEST(NoName, AGraceIsNotExtendedButALateArrivalIsFed)
{
    for (const Duration uptime : {100s, 700s}) {
        StrictRig rig("stick");
        rig.parameters.boot_grace = 600;
        rig.uptime = uptime;
        rig.load();
        EXPECT_EQ(rig.stays_up_for(1h), uptime == 700s);
    }
}

TEST(NoName, AnIdleOneIsFedEveryMinuteSoEvenAFastUnitStaysQuiet)
{
    // Some count nearly three times too fast.
    StrictRig rig("stick", 1.9);
    rig.load();
    const unsigned writes = rig.link.writes;
    EXPECT_TRUE(rig.stays_up_for(1h));
    EXPECT_EQ(rig.link.writes - writes, 60);
}

TEST(NoName, OneThatNeverAnswersIsFedAllTheSame)
{
    StrictRig rig("stick");
    rig.chip<SerialNoNameChip>().answer = {};
    rig.load();
    EXPECT_TRUE(rig.stays_up_for(10min));
    EXPECT_FALSE(rig.answers());
    rig.open(200s);
    EXPECT_THAT(seconds(rig.await_reset()), AllOf(Ge(200), Le(209)));
}

TEST(UsbWdt, OurFirmwareConfirmsItsStopToo)
{
    Device device = make_bare_core(CoreChip::everything);
    device.protocol = &usbatxwdt_usb_wdt_protocol;
    Rig rig(std::move(device));
    rig.load();
    rig.open(5s);
    ASSERT_TRUE(rig.feed_for(3s));
    EXPECT_TRUE(rig.halt());
    EXPECT_TRUE(rig.stays_up_for(10min));
}

TEST(StreamLabs, StaleRepliesChangeNothingWhetherItObeysOrNot)
{
    for (const bool obeys_at_once : {false, true}) {
        StrictRig rig("streamlabs");
        auto &chip = rig.chip<StreamLabsChip>();
        chip.stale_exchanges = {4};
        chip.obeys_at_once = obeys_at_once;
        rig.load();
        rig.open(1s);
        ASSERT_TRUE(rig.feed_for(5s, 500ms));
        ASSERT_TRUE(rig.suspend());
        EXPECT_FALSE(chip.is_counting());
        rig.resume();
        EXPECT_THAT(rig.await_reset(), IsOnTimeFor(1s));
    }
}

TEST(StreamLabs, EndlessStaleRepliesDoNotPutTheResetOff)
{
    StrictRig rig("streamlabs");
    rig.chip<StreamLabsChip>().obeys_at_once = true;
    rig.load();
    rig.chip<StreamLabsChip>().stale_exchanges = {100'000};
    rig.open(5s);
    ASSERT_TRUE(rig.feed_for(10s));
    EXPECT_EQ(rig.guarded(), "link-down");
    // No reply confirms the last step, so the driver sends it again while that may help.
    EXPECT_THAT(rig.await_reset(), IsBetween(5s, promised(5s) + 500ms));
}

TEST(StreamLabs, ARebootStopsItWhateverTheGrace)
{
    StrictRig rig("streamlabs");
    rig.parameters.boot_grace = 30;
    rig.load();
    rig.open(5s);
    ASSERT_TRUE(rig.feed_for(5s));
    ASSERT_TRUE(rig.park(true));
    EXPECT_FALSE(rig.chip<StreamLabsChip>().is_counting());
}

TEST(Opendev, FlashIsWrittenOnlyWhenTheStoredStepIsTooLong)
{
    StrictRig rig("opendev");
    const OpendevChip &chip = rig.chip<OpendevChip>();
    rig.load();
    rig.open(180s);
    rig.magic_close();
    for (const Duration timeout : {300s, 600s, 3600s, 200s, 600s, 180s}) {
        rig.open(timeout);
        EXPECT_TRUE(rig.feed_for(2 * timeout, timeout - 1s));
        EXPECT_EQ(chip.writes, chip.settings[0] == '5' ? 0 : 1);
        rig.replug();
    }
    EXPECT_EQ(chip.settings, "32532120300");
}

TEST(Opendev, AStoredStepThatCannotBeShortenedCountsAsOverrun)
{
    StrictRig rig("opendev");
    rig.chip<OpendevChip>().refuses_writes = true;
    rig.parameters.backstop = false;
    rig.load();
    rig.open(200s);
    ASSERT_TRUE(rig.feed_for(5s));
    const Duration latest = promised(200s) + usbatxwdt_overrun_ms(&rig.hw(), 200'000) * 1ms;
    EXPECT_THAT(rig.await_reset(), IsBetween(latest - 5s, latest));
}

TEST(Opendev, EachModelAndAPausedOrSwitchedOffOneComeToGuard)
{
    for (const char *settings : {"9", "0", "F2", "12", "02532120300"}) {
        StrictRig rig("opendev");
        auto &chip = rig.chip<OpendevChip>();
        chip.settings = settings;
        chip.paused = true;
        chip.replies = "~A\n~A\n~A\n";
        rig.load();
        rig.open(700s);
        EXPECT_THAT(seconds(rig.await_reset()), AllOf(Ge(700), Le(721))) << settings;
    }
}

TEST(Opendev, OneThatKeepsItsSettingIsCountedWithThat)
{
    StrictRig rig("opendev");
    auto &chip = rig.chip<OpendevChip>();
    chip.settings = "12";
    chip.refuses_writes = true;
    rig.load();
    rig.open(180s);
    EXPECT_TRUE(rig.feed_for(1h, 170s));
    EXPECT_THAT(seconds(rig.await_reset()), AllOf(Ge(180), Le(185)));
    EXPECT_EQ(chip.writes, 2);
}

TEST(Opendev, OneThatStaysSwitchedOffIsReportedAndNotWornOut)
{
    StrictRig rig("opendev");
    auto &chip = rig.chip<OpendevChip>();
    chip.settings = "02";
    chip.refuses_writes = true;
    rig.load();
    rig.open(180s);
    EXPECT_TRUE(rig.feed_for(1h, 170s));
    EXPECT_EQ(rig.engine.blocked, USBATXWDT_SWITCHED_OFF);
    EXPECT_EQ(chip.writes, 2);
}

TEST(Opendev, ChannelsThatAreOffAreReportedAndLeftToTheBackstop)
{
    StrictRig rig("opendev");
    rig.chip<OpendevChip>().settings = "32532000300";
    rig.load();
    EXPECT_EQ(rig.engine.blocked, USBATXWDT_SWITCHED_OFF);
    rig.open(180s);
    EXPECT_FALSE(rig.stays_up_for(190s));
    EXPECT_EQ(rig.pc.outputs(), 0);
}

TEST(Opendev, ARebootPausesItOrGivesTheGrace)
{
    for (const int grace : {0, 400}) {
        StrictRig rig("opendev");
        rig.parameters.boot_grace = grace;
        rig.load();
        rig.open(180s);
        ASSERT_TRUE(rig.feed_for(5s));
        ASSERT_TRUE(rig.reboot());
        EXPECT_TRUE(rig.stays_up_for(400s));
        EXPECT_EQ(rig.stays_up_for(30s), grace == 0);
    }
}

TEST(OriginalPic, OneWriteServesAllLongerTimeoutsAndALookNone)
{
    StrictRig rig("pic");
    const OriginalPic &chip = rig.chip<OriginalPic>();
    rig.load();
    rig.open(60s);
    rig.magic_close();
    ASSERT_TRUE(rig.stays_up_for(2s));
    EXPECT_EQ(chip.writes, 0);
    for (const Duration timeout : {20s, 600s, 30s}) {
        rig.open(timeout);
        EXPECT_TRUE(rig.feed_for(timeout, 7ms));
        rig.magic_close();
        ASSERT_TRUE(rig.stays_up_for(1s));
    }
    EXPECT_EQ(chip.writes, 1);
    EXPECT_EQ(chip.collisions, 0);
}

TEST(OriginalPic, ARebootDropsDtr)
{
    StrictRig rig("pic");
    rig.parameters.boot_grace = 300;
    rig.load();
    rig.open(10s);
    ASSERT_TRUE(rig.stays_up_for(2s));
    ASSERT_TRUE(rig.reboot());
    EXPECT_FALSE(rig.chip<OriginalPic>().dtr());
    EXPECT_TRUE(rig.stays_up_for(10min));
}

TEST(OriginalPic, ItWorksIfNeitherGuessAboutItIsRight)
{
    StrictRig rig("pic");
    auto &chip = rig.chip<OriginalPic>();
    chip.dtr_stops_it = false;
    chip.answers_errors = false;
    chip.timeout = 10;
    rig.load();
    EXPECT_TRUE(rig.stays_up_for(1min));
    rig.open(30s);
    EXPECT_TRUE(rig.feed_for(2min, 29s));
    EXPECT_TRUE(rig.answers());
    rig.magic_close();
    EXPECT_TRUE(rig.stays_up_for(10min));
    rig.open(30s);
    EXPECT_THAT(seconds(rig.await_reset()), AllOf(Ge(30), Le(31.15)));
    EXPECT_EQ(chip.writes, 1);
}

TEST(OriginalPic, OneThatCannotBeHeardIsNotWornOut)
{
    StrictRig rig("pic");
    auto &chip = rig.chip<OriginalPic>();
    chip.can_be_heard = false;
    rig.load();
    rig.open(30s);
    EXPECT_TRUE(rig.feed_for(1h, 15s));
    EXPECT_FALSE(rig.answers());
    EXPECT_EQ(chip.writes, 3);
}

TEST(OriginalPic, WritesThatADeadLinkHasLostAreMadeUpFor)
{
    StrictRig rig("pic");
    auto &chip = rig.chip<OriginalPic>();
    chip.timeout = 80;
    rig.load();
    rig.link.cut = true;
    rig.open(60s);
    ASSERT_TRUE(rig.stays_up_for(3s));
    rig.link.cut = false;
    EXPECT_TRUE(rig.feed_for(5min, 30s));
    EXPECT_EQ(chip.writes, 1);
}

TEST(OriginalPic, AWriteWhoseReplyIsLostIsUndoneWhenTheOldTimeoutComesBack)
{
    StrictRig rig("pic");
    auto &chip = rig.chip<OriginalPic>();
    rig.load();
    rig.open(60s);
    ASSERT_TRUE(rig.stays_up_for(5s));
    rig.set_timeout(9s);
    ASSERT_TRUE(rig.pass_until([&] { return chip.timeout < 255; }, 1s));
    rig.link.cut = true;
    rig.pass(150ms);
    rig.set_timeout(60s);
    rig.link.cut = false;
    EXPECT_TRUE(rig.feed_for(5min, 30s));
}

TEST(OurPic, TheDriverStopsItAndGivesItAGraceThatLoadingDoesNotExtend)
{
    StrictRig rig("our-pic", 0.02);
    rig.parameters.boot_grace = 40;
    rig.load();
    EXPECT_EQ(rig.hw().stop, USBATXWDT_STOPS);
    rig.open(5s);
    ASSERT_TRUE(rig.stays_up_for(1s));
    rig.magic_close();
    ASSERT_TRUE(rig.stays_up_for(1s));
    rig.kill_kernel();
    EXPECT_TRUE(rig.stays_up_for(10s));

    rig.load();
    rig.open(5s);
    ASSERT_TRUE(rig.feed_for(2s) && rig.stays_up_for(1s));
    ASSERT_TRUE(rig.reboot());
    const Duration rebooted = rig.now;
    rig.link.move_lines(USBATXWDT_DROP_LINES);
    EXPECT_TRUE(rig.stays_up_for(10s));
    rig.load();
    rig.await_reset();
    EXPECT_THAT(seconds(rig.now - rebooted), AllOf(Ge(40), Le(41)));
}

} // namespace
} // namespace bench
