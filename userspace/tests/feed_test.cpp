// SPDX-License-Identifier: MIT
// feed, against each device that a pseudo-terminal can stand for. That has no DTR.
#include "devices/strict/no_name.h"
#include "devices/strict/opendev.h"
#include "devices/strict/original_pic.h"
#include "fake_systemd.h"
#include "pty_stick.h"
#include "usbatxwdt/core.h"

extern "C" {
#include "protocols/protocol.h"
}

namespace bench {
namespace {

using testing::IsEmpty;

class Feed : public PtyStick {
protected:
    using PtyStick::PtyStick;

    // Runs the commands once feed has told that it feeds, and then waits for its end.
    Outcome feeding(const std::string &arguments, const std::string &then)
    {
        return shell(":>log; usbatxwdtctl feed $TTY:" + arguments +
                     " 2>log & until [[ -s log ]]; do sleep 0.05; done; " + then +
                     "; wait $!; status=$?; cat log; exit $status");
    }
};

class FeedTheOriginal : public Feed {
protected:
    FeedTheOriginal() : Feed(0) { packet_size = 2; }
};

template <typename Model> class FeedModel : public Feed {
protected:
    FeedModel() { model.set_power(true); }
    Chip &chip() override { return model; }
    SerialEnd &serial() override { return model; }

    Model model;
};
using FeedStick = FeedModel<SerialNoNameChip>;
using FeedOpendev = FeedModel<OpendevChip>;
using FeedPic = FeedModel<OriginalPic>;

TEST_F(FeedTheOriginal, AHangIsNeverResetBeforeATimeoutBetweenTwoSteps)
{
    EXPECT_THAT(feeding("usb-wdt --timeout 5s", "sleep 1.2; kill -KILL $!").output,
                HasSubstr("with a timeout of 7 s\n"));
    pass(5s);
    EXPECT_THAT(pulses, IsEmpty());
    pass(2700ms);
    EXPECT_THAT(pulses, testing::SizeIs(1));
}

TEST_F(FeedTheOriginal, TheLongestTimeoutEndsWithAConfirmedStop)
{
    const Outcome outcome = feeding("usb-wdt --timeout 65535s", "kill $!");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.output, HasSubstr("of 261 s\nThe stick is stopped\n"));
    pass(300s);
    EXPECT_THAT(pulses, IsEmpty());
}

TEST_F(Feed, ItsPingsAreNeverTooEarlyForAWindow)
{
    EXPECT_EQ(ctl("set window=5s").status, 0);
    EXPECT_EQ(feeding("native --timeout 10s", "sleep 3.5; kill $!").status, 0);
    EXPECT_THAT(pulses, IsEmpty());
}

TEST_F(Feed, TheStickIsStoppedForSleepAndArmedAfterIt)
{
    const FakeSystemd systemd(scratch / "bus", {});
    const std::string output = feeding("native --timeout 2s", R"(sleep 1; touch asleep
        until grep -q stopped log; do sleep 0.05; done
        kill -STOP $!; sleep 3; usbatxwdtctl --json check; rm asleep; kill -CONT $!
        until [[ $(grep -c Feeding log) == 2 ]]; do sleep 0.05; done; kill -KILL $!)")
                                   .output;
    EXPECT_THAT(output, HasSubstr(R"("verdict":"sleep")"));
    EXPECT_THAT(pulses, IsEmpty());
    pass(2400ms);
    EXPECT_THAT(pulses, testing::SizeIs(1));
}

TEST_F(Feed, ASilentStickLeavesTheEndUnconfirmed)
{
    pc.mains = false;
    pass(10ms);
    const Outcome outcome = feeding("usb-wdt", "usbatxwdtctl --json check; kill $!");
    EXPECT_EQ(outcome.status, 4);
    for (const char *text : {R"("verdict":"link-down")", "doesn't answer", "didn't confirm"})
        EXPECT_THAT(outcome.output, HasSubstr(text));
}

TEST_F(Feed, ItWaitsForAStickThatIsAway)
{
    const Outcome outcome = shell(":>log; usbatxwdtctl feed 99-9:stick 2>log & "
                                  "until grep waiting log; do sleep 0.05; done; kill $!; wait $!");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.output, HasSubstr("there is no tty on the USB port 99-9; waiting"));
}

TEST_F(Feed, ItRefusesWhatItCannotReach)
{
    const Outcome toggle = shell("usbatxwdtctl feed $TTY:toggle");
    EXPECT_EQ(toggle.status, 4);
    EXPECT_THAT(toggle.output, HasSubstr("has no DTR and RTS"));
    for (const char *port : {"99-9:none", "99-9:stik", "$TTY:hid-stick"})
        EXPECT_EQ(shell(std::string("usbatxwdtctl feed ") + port).status, 2) << port;
}

TEST_F(Feed, EachProtocolOfTheDriverCanBeEnabledAndIsFedOrRefused)
{
    shell("mkdir root");
    for (const usbatxwdt_protocol *const *each = usbatxwdt_protocols; *each != nullptr; each++) {
        const std::string port = std::string("99-9:") + (*each)->name;
        EXPECT_EQ(shell("usbatxwdtctl enable --for systemd --root root --port " + port).status, 0);
        EXPECT_THAT(shell("timeout 0.5 usbatxwdtctl feed " + port).output,
                    HasSubstr((*each)->bus == USBATXWDT_BUS_USB ? "Use the module" : "waiting"));
    }
}

TEST_F(FeedStick, ItGetsTheFloorAndAtTheEndItsLongestStep)
{
    model.set_baud(9600);
    const Outcome outcome = feeding("stick --timeout 30s", "kill $!");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.output, HasSubstr("of 180 s\nThis stick can't be stopped: it resets the "
                                          "machine in 20 minutes unless it is fed\n"));
    EXPECT_EQ(model.step(), 1270s);
    EXPECT_THAT(model.complaints, IsEmpty());
}

TEST_F(FeedOpendev, ItsStepIsWrittenOnceAndItEndsPaused)
{
    EXPECT_THAT(feeding("opendev", "sleep 1.5; kill $!").output,
                HasSubstr("of 180 s\nThe stick is stopped\n"));
    EXPECT_EQ(model.settings, "32532120300");
    EXPECT_EQ(model.writes, 1);
    EXPECT_TRUE(model.paused);
    EXPECT_THAT(model.complaints, IsEmpty());

    model.settings = "32532430300";
    EXPECT_THAT(feeding("opendev", "kill $!").output, HasSubstr("it guards nothing: settings"));
}

TEST_F(FeedOpendev, OneThatKeepsALongerTimeoutIsRefusedAndPaused)
{
    model.refuses_writes = true;
    const Outcome outcome = shell("usbatxwdtctl feed $TTY:opendev");
    EXPECT_EQ(outcome.status, 4);
    EXPECT_THAT(outcome.output, HasSubstr("doesn't take a new timeout"));
    EXPECT_TRUE(model.paused);
}

TEST_F(FeedPic, AnOriginalIsFedAndBitesWhenFeedIsGone)
{
    model.set_baud(1200);
    model.set_stop_bits(2);
    model.set_dtr(true);
    const std::string output =
        feeding("pic --timeout 3s", "stty -aF $TTY; sleep 4; kill -KILL $!").output;
    for (const char *text : {"speed 1200 ", " -hupcl cstopb ", "with a timeout of 3 s\n"})
        EXPECT_THAT(output, HasSubstr(text));
    EXPECT_THAT(pulses, IsEmpty());
    pass(3300ms);
    EXPECT_THAT(pulses, testing::ElementsAre(USBATXWDT_OUT_BUTTON));
    EXPECT_EQ(model.writes, 1);
    EXPECT_THAT(model.complaints, IsEmpty());
}

} // namespace
} // namespace bench
