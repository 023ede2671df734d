// SPDX-License-Identifier: MIT
// When the reset comes.
#include "story.h"

namespace bench {
namespace {

class Timeout : public OnDevices {};

TEST_P(Timeout, AStoppedFeederIsResetOnTimeAndTheNextBootFindsTheStickIdle)
{
    for (const Duration timeout : {1s, 2s, 3s, 5s, 8s, 16s, 60s, 300s}) {
        rig.load();
        ASSERT_FALSE(rig.hw().counting);
        rig.open(timeout);
        ASSERT_TRUE(rig.feed_for(2 * timeout, timeout / 2));
        EXPECT_THAT(rig.await_reset(), IsOnTimeFor(timeout));
        rig.await_boot();
    }
}

TEST_P(Timeout, AFeederMayUseNearlyAllOfIt)
{
    rig.load();
    for (const Duration timeout : {1s, 5s, 16s}) {
        rig.open(timeout);
        EXPECT_TRUE(rig.feed_for(5 * timeout, timeout - 50ms));
    }
}

TEST_P(Timeout, ADeadKernelIsResetWhenItsLastStepRunsOut)
{
    for (const Duration timeout : {4s, 16s, 60s})
        for (const Duration dies_after : {Duration(100ms), timeout / 2, timeout - 100ms}) {
            rig.load();
            rig.open(timeout);
            ASSERT_TRUE(rig.feed_for(2s) && rig.stays_up_for(dies_after));
            rig.kill_kernel();
            EXPECT_LE(rig.await_reset(), promised(timeout));
            const Rig::Step step = rig.last_step;
            EXPECT_THAT(rig.now - step.sent_at, IsBetween(step.fastest, step.slowest + 170ms));
            rig.await_boot();
        }
}

TEST_P(Timeout, AShorterOneTakesEffectAtOnceAndSoDoesALongerOne)
{
    for (const auto &[first, second] : {std::pair{600s, 3s}, {3s, 40s}}) {
        rig.load();
        rig.open(first);
        ASSERT_TRUE(rig.stays_up_for(1s));
        rig.set_timeout(second);
        EXPECT_THAT(rig.await_reset(), IsOnTimeFor(second));
        rig.await_boot();
    }
}

TEST_P(Timeout, TheLongestIsKept)
{
    rig.load();
    rig.open(65535s);
    rig.idle_tick = 8ms;
    ASSERT_TRUE(rig.stays_up_for(65530s));
    rig.idle_tick = 1ms;
    EXPECT_THAT(rig.await_reset(), IsBetween(65535s, 65535s + 750ms));
}

TEST_P(Timeout, AClockAtEitherEndOfItsToleranceKeepsIt)
{
    // Polling alone makes the original 4.2 % slow.
    const bool original = GetParam() == "original";
    for (const double error :
         {original ? 1.042 / 0.98 - 1 : 0.005, original ? 1.042 / 1.07 - 1 : -0.005})
        for (const Duration timeout : {5s, 60s}) {
            rig.stick().chip().clock_error = error;
            rig.load();
            rig.open(timeout);
            ASSERT_TRUE(rig.feed_for(2 * timeout, timeout - 1s));
            EXPECT_THAT(rig.await_reset(), IsOnTimeFor(timeout));
            rig.await_boot();
        }
}

TEST_P(Timeout, NothingComesWithoutAnOpenOrAfterAMagicClose)
{
    rig.parameters.timeout = 3;
    rig.load();
    EXPECT_TRUE(rig.stays_up_for(5min));
    rig.open(3s);
    ASSERT_TRUE(rig.feed_for(2s));
    rig.magic_close();
    ASSERT_TRUE(rig.stays_up_for(100ms));
    rig.kill_kernel();
    EXPECT_TRUE(rig.stays_up_for(5min));
}

TEST_P(Timeout, ThePretimeoutComesOnceForEachDeadline)
{
    const auto warned = [&] { return (rig.actions & USBATXWDT_DO_PRETIMEOUT) != 0; };
    rig.load();
    rig.open(6s);
    rig.set_pretimeout(2s);
    ASSERT_TRUE(rig.feed_for(12s, 4s));
    EXPECT_FALSE(warned());

    for (int round = 0; round < 2; round++) {
        rig.ping();
        ASSERT_TRUE(rig.pass_until(warned, 6s));
        EXPECT_THAT(rig.now - rig.last_ping, IsBetween(4000ms, 4002ms));
        rig.actions = 0;
        EXPECT_FALSE(rig.pass_until(warned, 1s));
    }
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(6s));
}

// A kernel that stands still sends no refresh. The worst moment for that is just before one.
TEST_P(Timeout, TheShortestStallThatResetsAFedMachine)
{
    for (const Duration timeout : {10s, 30s, 60s}) {
        const auto feed_until = [&](Duration end, const std::function<void()> &observer) {
            rig.load();
            rig.open(timeout);
            const Duration start = rig.now;
            rig.observer = observer;
            while (rig.stays_up_for(std::min(timeout / 2, start + end - rig.now)) &&
                   rig.now < start + end)
                rig.ping();
            rig.observer = nullptr;
            return start;
        };
        Duration least = timeout, worst_at{};
        const Duration start = feed_until(2 * timeout, [&] {
            const Duration left = rig.last_step.sent_at + rig.last_step.fastest - rig.now;
            if (left < least)
                std::tie(least, worst_at) = std::pair{left, rig.now};
        });
        rig.magic_close();
        ASSERT_TRUE(rig.stays_up_for(1s));
        feed_until(worst_at - start - 200ms, nullptr);
        // A little early, since the phase differs between the two runs.
        rig.kill_kernel();
        const Duration stalled = rig.now + 200ms;
        rig.await_reset();
        fmt::print("{} s: {:.1f} s\n", timeout / 1s, seconds(rig.now - stalled));
        EXPECT_THAT(rig.now - stalled, GetParam() == "original"
                                           ? IsBetween(timeout / 7, timeout / 3)
                                           : IsBetween(timeout / 2, timeout * 11 / 20));
        rig.await_boot();
    }
}

TEST_P(Timeout, APauseEndsByItselfOrWhenItIsResumed)
{
    rig.load();
    rig.open(2s);
    rig.pause(1h);
    ASSERT_TRUE(rig.stays_up_for(10min));
    rig.pause(0s);
    rig.pause(4s);
    const Duration paused = rig.now;
    rig.await_reset();
    EXPECT_THAT(rig.now - paused, IsBetween(6s, 4s + promised(2s)));
}

TEST_P(Timeout, AFloodOfPingsMakesARequestEvery60MsAtMost)
{
    rig.load();
    rig.open(4s);
    ASSERT_TRUE(rig.feed_for(1s));
    const unsigned writes = rig.link.writes;
    ASSERT_TRUE(rig.feed_for(3s, 1ms));
    EXPECT_LE(rig.link.writes - writes, 3s / 60ms);
    EXPECT_THAT(rig.await_reset(), IsOnTimeFor(4s));
}

RUN_ON(Timeout, "original", "native");

// Three things take from the last step at once: the driver's clock rounds the ping down by nearly
// 1 ms, the digit arrives with no delay just before the stick's tick, and that stick is the
// fastest.
TEST(Rounding, AShortFirstTickIsNotEarly)
{
    // Its tick of 0.98 ms meets the driver's milliseconds in 49 ways.
    for (int phase = 0; phase < 49; phase++) {
        Rig rig(make_bare_core(0), 1 / 0.98 - 1);
        rig.busy_tick = 1us;
        rig.load();
        rig.open(4s);
        ASSERT_TRUE(rig.stays_up_for(1s + phase * 1ms + 999us - rig.uptime % 1ms));
        rig.ping();
        ASSERT_TRUE(rig.stays_up_for(4s - 1us)) << phase;
        rig.idle_tick = 10us;
        EXPECT_THAT(rig.await_reset(), IsBetween(4s, 4s + 4ms)) << phase;
    }
}

} // namespace
} // namespace bench
