// SPDX-License-Identifier: MIT
// A bad link: a fed machine stays up, and a hung one is reset.
#include "devices/usb_serial.h"
#include "story.h"

namespace bench {
namespace {

class BadLink : public OnDevices {
protected:
    UsbSerial &usb() { return dynamic_cast<UsbSerial &>(rig.stick().usb()); }
    bool original() const { return GetParam() == "original"; }
    // The driver gives the device its slack and the time for its action, and then 2 s more.
    Duration backstop_after(Duration timeout) const
    {
        return promised(timeout) + (original() ? 0ms : 160ms) + 2s;
    }
};

TEST_P(BadLink, AStickThatComesBackIsArmedWithNoPing)
{
    rig.load();
    rig.open(7s);
    rig.unplug();
    ASSERT_TRUE(rig.feed_for(30s) && rig.stays_up_for(2s));
    rig.plug();
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(7s));
}

TEST_P(BadLink, AStopDuringAnOutageReachesTheStickLater)
{
    rig.wires().supply = Pc::Supply::own;
    rig.load();
    rig.open(8s);
    ASSERT_TRUE(rig.feed_for(1s) && rig.stays_up_for(200ms));
    rig.unplug();
    rig.magic_close();
    ASSERT_TRUE(rig.stays_up_for(2s));
    rig.plug();
    EXPECT_TRUE(rig.stays_up_for(5min));
}

TEST_P(BadLink, AStickWithPowerAndNoLinkFiresWhenItsStepRunsOut)
{
    rig.wires().supply = Pc::Supply::own;
    rig.load();
    rig.open(8s);
    ASSERT_TRUE(rig.stays_up_for(200ms));
    rig.unplug();
    EXPECT_FALSE(rig.feed_for(10s));
    const Rig::Step step = rig.last_step;
    EXPECT_THAT(rig.now - step.sent_at, IsBetween(step.fastest, step.slowest + 170ms));
}

TEST_P(BadLink, TheBackstopRestartsWhatAnUnpluggedStickCannot)
{
    rig.load();
    rig.open(3s);
    rig.unplug();
    ASSERT_TRUE(rig.feed_for(10s));
    EXPECT_THAT(rig.await_backstop(), IsBetween(backstop_after(3s), backstop_after(3s) + 2ms));
}

TEST_P(BadLink, TheBackstopRestartsWhatALooseWireCannot)
{
    rig.wires().outputs_connected = false;
    rig.load();
    rig.open(3s);
    EXPECT_THAT(rig.await_backstop(), IsBetween(backstop_after(3s), backstop_after(3s) + 2ms));
}

TEST_P(BadLink, TheBackstopCanBeSwitchedOff)
{
    rig.parameters.backstop = false;
    rig.wires().outputs_connected = false;
    rig.load();
    rig.open(1s);
    EXPECT_TRUE(rig.pass_until([&] { return rig.stick().chip().outputs() != 0; }, promised(1s)));
    EXPECT_TRUE(rig.stays_up_for(1min));
}

TEST_P(BadLink, StrictTrustsNoOpenAndNoPingWithoutIt)
{
    rig.parameters.strict = true;
    rig.load();
    rig.unplug();
    EXPECT_FALSE(rig.start());
    rig.plug();
    rig.await_link();
    rig.open(3s);

    const Duration trusted = rig.last_ping;
    rig.unplug();
    EXPECT_FALSE(rig.feed_for(10s, 500ms));
    EXPECT_TRUE(rig.backstopped);
    EXPECT_THAT(rig.now - trusted, IsBetween(backstop_after(3s), backstop_after(3s) + 2ms));
}

TEST(LostGreeting, IsRepeatedSoThatTheSticksStateIsKnown)
{
    Rig rig("native");
    rig.load();
    rig.open(5s);
    rig.unplug();
    rig.wires().jumper = rig.link.cut = true;
    rig.plug();
    ASSERT_TRUE(rig.pass_until(
        [&] {
            return rig.first().is_attached() && rig.engine.request.state == USBATXWDT_REQUEST_SENT;
        },
        1s));
    rig.link.cut = false;
    rig.pass(500ms);
    EXPECT_EQ(rig.guarded(), "jumper");
}

TEST_P(BadLink, AFifthOfThePacketsSuffer)
{
    for (uint32_t seed = 0; seed < 20; seed++) {
        usb().set_noise({}, 0);
        rig.load();
        rig.open(5s);
        // The original obeys corrupt bytes, so for it they are a matter of odds.
        usb().set_noise({0.2, 0.2, 0.2, original() ? 0 : 0.2, 3}, seed);
        ASSERT_TRUE(rig.feed_for(30s)) << seed;
        // Each retry of the last step takes its time.
        EXPECT_THAT(rig.await_reset(), IsBetween(5s, promised(5s) + 500ms)) << seed;
        rig.await_boot();
    }
}

TEST_P(BadLink, ADeviceThatAnswersNothingGarbageOrFloodsIsStillFedAndStillResets)
{
    for (const auto replies :
         {UsbSerial::Replies::none, UsbSerial::Replies::garbage, UsbSerial::Replies::flood}) {
        usb().replies = UsbSerial::Replies::normal;
        rig.load();
        rig.open(5s);
        usb().replies = replies;
        ASSERT_TRUE(rig.feed_for(20s));
        EXPECT_NE(rig.actions & USBATXWDT_DO_RECOVER, 0);
        // No reply confirms the last step, so the driver sends it again while that may help.
        EXPECT_THAT(rig.await_reset(), IsBetween(5s, promised(5s) + 500ms));
        rig.await_boot();
    }
}

RUN_ON(BadLink, "original", "native");

} // namespace
} // namespace bench
