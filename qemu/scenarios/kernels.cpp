// SPDX-License-Identifier: MIT
// The oldest and the newest kernel, PREEMPT_RT and arm64. scripts/test-releases builds their
// modules.
#include "scenario.h"

namespace bench {

class Kernels : public OnHardware {};

TEST_P(Kernels, FeedReplugRebootHangAndPanic)
{
    boot_and_open(60s);
    fmt::print("{}\n", run("uname -mrv"));
    await_sysfs("guarded", "yes");
    EXPECT_THAT(run("usbatxwdtctl --json status"), HasSubstr(R"("guarded":"yes")"));
    magic_close();
    open(4s);
    feed_for(6s);

    unplug(*stick);
    await_sysfs("link", "down");
    ping();
    plug(*stick);
    await_sysfs("link", "up");
    feed_for(6s);

    launch("reboot -f");
    expect_stop(Cause::guest_restarted);
    stays_up_for(6s);
    await_devices();
    load();
    open(4s);
    stop_feeding_and_expect_reset(4s);

    await_devices();
    load();
    run("rmmod usbatxwdt");
    load();
    open(6s);
    keep_feeding();
    stays_up_for(1s);
    expect_reset_after(panic(), 6s);
}

RUN_ON(Kernels, Hardware{"native", "5.10"}, Hardware{"original", "5.10", Controller::uhci},
       Hardware{"native", "6.1"}, Hardware{"native", "6.12"}, Hardware{"native", "newest"},
       Hardware{"original", "newest", Controller::uhci}, Hardware{"native", "6.12-rt"},
       Hardware{"original", "newest-rt", Controller::ohci}, Hardware{"native", "arm64"},
       Hardware{"original", "arm64"});

} // namespace bench
