// SPDX-License-Identifier: MIT
// The ASCII commands, held to what Willy Tarreau's firmware does.
#include <gtest/gtest.h>

#include "devices/core_chip.h"

namespace bench {
namespace {

// Without any capability, and with all of them.
class Ascii : public testing::TestWithParam<uint16_t> {
protected:
    void SetUp() override { chip.set_power(true); }

    Bytes say(const std::string &text)
    {
        chip.take(bytes_of(text));
        // Ours waits for the end of the burst.
        if (GetParam() != 0)
            chip.advance(20ms);
        Bytes reply;
        while (const auto byte = chip.give())
            reply.push_back(*byte);
        return reply;
    }

    Duration until_line(bool low, Duration limit = 300s)
    {
        Duration time{};
        for (; time < limit && line_low() != low; time += 1ms)
            chip.advance(1ms);
        return time;
    }

    bool line_low() const { return (chip.outputs() & USBATXWDT_OUT_LINE) != 0; }
    bool led() const { return (chip.outputs() & USBATXWDT_OUT_LED) != 0; }

    // A stick with a black box writes to it first.
    void expect_low_after(Duration time)
    {
        const Duration took = until_line(true);
        EXPECT_GE(took, time);
        EXPECT_LE(took, time + (GetParam() == 0 ? 0ms : 160ms));
    }

    CoreChip chip{GetParam()};
};

TEST_P(Ascii, ItPowersUpDisarmed)
{
    EXPECT_EQ(say("?"), (Bytes{0x31, 0x00}));
    EXPECT_EQ(until_line(true), 300s);
}

TEST_P(Ascii, ADigitFiresAfterItsStepAndHasNoReply)
{
    for (int step = 1; step <= 8; step++) {
        EXPECT_EQ(say(std::to_string(step)), Bytes{});
        expect_low_after(((1 << step) - 1) * 1024ms);
        EXPECT_EQ(until_line(false), 514ms);
    }
}

TEST_P(Ascii, ADigitReleasesTheOutputAndTheLed)
{
    for (const char *digit : {"0", "5"}) {
        say("L1OFF");
        expect_low_after(0ms);
        say(digit);
        EXPECT_EQ(chip.outputs(), 0);
    }
}

TEST_P(Ascii, ZeroDisarms)
{
    say("10");
    EXPECT_EQ(until_line(true, 10s), 10s);
}

TEST_P(Ascii, TheTimeLeftIsARawByteRoundedDown)
{
    EXPECT_EQ(say("8?"), (Bytes{0x31, 0xff}));
    say("3");
    chip.advance(8ms);
    EXPECT_EQ(say("?"), (Bytes{0x31, 0x06}));
    chip.advance(6200ms);
    EXPECT_EQ(say("?"), (Bytes{0x31, 0x00}));
}

TEST_P(Ascii, ThePulseReadsLowAndEndsDisarmed)
{
    say("3");
    expect_low_after(7168ms);
    EXPECT_EQ(say("?"), (Bytes{0x30, 0xff}));
    EXPECT_TRUE(led());
    until_line(false);
    EXPECT_EQ(say("?"), (Bytes{0x31, 0x00}));
    EXPECT_EQ(until_line(true), 300s);
}

TEST_P(Ascii, OffAndOnHoldAndReleaseAndBothDisarm)
{
    EXPECT_EQ(say("1OFF?"), (Bytes{0x30, 0x00}));
    expect_low_after(0ms);
    EXPECT_EQ(until_line(false, 100s), 100s);
    EXPECT_EQ(say("ON?"), (Bytes{0x31, 0x00}));
    EXPECT_EQ(say("1ON?"), (Bytes{0x31, 0x00}));
    EXPECT_EQ(until_line(true, 10s), 10s);
}

TEST_P(Ascii, RstPulsesNow)
{
    say("RST");
    expect_low_after(0ms);
    EXPECT_EQ(until_line(false), 514ms);
}

TEST_P(Ascii, TheLedIsSwitchedWithoutArming)
{
    say("L1");
    EXPECT_TRUE(led());
    EXPECT_EQ(until_line(true, 3s), 3s);
    say("L0");
    EXPECT_FALSE(led());
}

TEST_P(Ascii, TwoQuestionsGetOneReply)
{
    EXPECT_EQ(say("??"), (Bytes{0x31, 0x00}));
}

TEST_P(Ascii, AByteThatBreaksACommandIsSwallowed)
{
    for (const char *broken : {"RRST", "O5", "OF1", "RS1", "L2", "9"}) {
        say(broken);
        EXPECT_EQ(until_line(true, 40s), 40s) << broken;
    }
}

INSTANTIATE_TEST_SUITE_P(, Ascii, testing::Values(0, CoreChip::everything),
                         [](const auto &info) { return info.param == 0 ? "original" : "ours"; });

TEST(OriginalPose, PollingStretchesItsTimer)
{
    for (const auto &[polled, expected] : {std::pair{false, 7.17}, std::pair{true, 7.47}}) {
        OriginalChip chip;
        chip.set_power(true);
        chip.take(bytes_of("3"));
        EXPECT_FALSE(chip.take(bytes_of("?"))) << "one packet a pass";
        Duration time{};
        for (; chip.outputs() == 0; time += 1ms) {
            if (polled)
                chip.give();
            chip.advance(1ms);
        }
        EXPECT_NEAR(seconds(time), expected, 0.012);
    }
}

} // namespace
} // namespace bench
