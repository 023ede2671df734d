// SPDX-License-Identifier: MIT
// The promises, for each device with its clock at both ends of what the driver allows for.
#include "story.h"

namespace bench {
namespace {

struct Case {
    std::string kind;
    double clock_error;
    std::vector<int> timeouts;
    // How much later than promise 2 its shortest timeout may end.
    Duration overrun;
};

void PrintTo(const Case &each, std::ostream *out)
{
    *out << each.kind;
}

class Promises : public testing::TestWithParam<Case> {
protected:
    Duration shortest() const { return GetParam().timeouts.front() * 1s; }
    // gpsim takes its time.
    Duration long_while() const { return GetParam().kind == "our-pic" ? 30s : 1h; }
};

TEST_P(Promises, AStoppedFeederIsNeverResetEarlyAndADeadKernelNeverLate)
{
    for (const int timeout_s : GetParam().timeouts)
        for (const bool kernel_dies : {false, true}) {
            StrictRig rig(GetParam().kind, GetParam().clock_error);
            const Duration timeout = timeout_s * 1s;
            rig.load();
            rig.open(timeout);
            ASSERT_EQ(rig.timeout(), timeout);
            ASSERT_TRUE(rig.feed_for(timeout * 3 / 2, timeout / 2)) << timeout_s;
            ASSERT_TRUE(rig.stays_up_for(400ms));
            if (kernel_dies)
                rig.kill_kernel();

            const Duration took = rig.await_reset();
            const Duration overrun = usbatxwdt_overrun_ms(&rig.hw(), timeout / 1ms) * 1ms;
            EXPECT_LE(seconds(overrun), seconds(GetParam().overrun));
            EXPECT_LE(seconds(took), seconds(promised(timeout) + overrun)) << kernel_dies;
            EXPECT_GE(rig.now, rig.last_step.sent_at + rig.last_step.fastest) << timeout_s;
            if (!kernel_dies) {
                EXPECT_GE(seconds(took), timeout_s);
                fmt::print("{} s: {:+.2f} s\n", timeout_s, seconds(took - timeout));
            }
        }
}

TEST_P(Promises, AMachineThatNobodyAskedToGuardStaysUp)
{
    StrictRig rig(GetParam().kind, GetParam().clock_error);
    rig.load();
    EXPECT_TRUE(rig.answers());
    EXPECT_TRUE(rig.stays_up_for(long_while()));
    EXPECT_EQ(rig.chip<StrictChip>().writes, 0);

    rig.open(shortest());
    EXPECT_TRUE(rig.feed_for(2s, 500ms));
    rig.magic_close();
    EXPECT_TRUE(rig.stays_up_for(long_while()));
    rig.replug();
    EXPECT_TRUE(rig.stays_up_for(long_while()));
}

TEST_P(Promises, ALossyLinkAndAReplugChangeNothing)
{
    StrictRig rig(GetParam().kind, GetParam().clock_error);
    const Duration timeout = std::max<Duration>(shortest(), 6s);
    // Without an answer, nothing tells the driver of a loss.
    rig.link.loses_every = GetParam().kind == "hid-twin" ? 0 : 3;
    rig.load();
    rig.open(timeout);
    EXPECT_TRUE(rig.feed_for(3 * timeout, timeout / 2));
    rig.replug();
    EXPECT_TRUE(rig.feed_for(3 * timeout, timeout / 2));
    const Duration took = rig.await_reset();
    EXPECT_GE(seconds(took), seconds(timeout));
    EXPECT_LE(seconds(took), seconds(promised(timeout) + GetParam().overrun + 600ms));
}

std::vector<Case> cases()
{
    std::vector<Case> all;
    const auto add = [&](Case each, double fast, double slow) {
        for (const double error : {fast, -slow}) {
            each.clock_error = error;
            all.push_back(each);
        }
    };
    add({"opendev", 0, {180, 181, 239, 300, 1000, 4000}, 0s}, 0.02, 0.0099);
    add({"stick", 0, {180, 185, 300, 1270, 4000}, 2500ms}, 0.035, 0.0099);
    add({"hid-stick", 0, {180, 185, 300, 1270, 4000}, 2500ms}, 0.035, 0.0099);
    add({"hid-twin", 0, {180, 185, 300, 1270, 4000}, 2500ms}, 0.035, 0.0099);
    add({"streamlabs", 0, {1, 2, 5, 45, 46, 47, 60, 300}, 0s}, 0.02, 0.0099);
    add({"pic", 0, {1, 2, 5, 16, 26, 60, 300}, 0s}, 0.02, 0.02);
    add({"our-pic", 0, {1, 5, 30}, 0s}, 0.02, 0.02);
    add({"toggle", 0, {362, 600, 4000}, 62s}, 0.1, 0.09);
    return all;
}

INSTANTIATE_TEST_SUITE_P(, Promises, testing::ValuesIn(cases()), [](const auto &info) {
    std::string name = info.param.kind + (info.param.clock_error > 0 ? "_fast" : "_slow");
    std::replace(name.begin(), name.end(), '-', '_');
    return name;
});

} // namespace
} // namespace bench
