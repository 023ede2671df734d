// SPDX-License-Identifier: MIT
// An initramfs that never finds its root.
#include "debian.h"

namespace bench {

class EarlyGuard : public Scenario, public testing::WithParamInterface<std::string> {};

TEST_P(EarlyGuard, ResetsABootThatIsStuckInTheInitramfs)
{
    choose({"native", own_kernel});
    machine.memory_mb = 512;
    machine.initramfs = image_path(GetParam());
    machine.kernel_arguments = "root=/dev/missing loglevel=7";
    switch_on();
    await_log("usbatxwdt: 1-1: native device is watchdog0", 5min);
    await_log("watchdog did not stop", 2min);
    const Duration closed = now();
    const Stop reset = expect_reset_after(closed, 5s);
    // The line reaches the console a moment after that ping.
    EXPECT_GE(reset.at - closed, 5s - leeway);
}

INSTANTIATE_TEST_SUITE_P(, EarlyGuard,
                         testing::Values("initramfs-tools", "dracut", "dracut-host-only"),
                         [](const auto &info) {
                             std::string name = info.param;
                             std::ranges::replace(name, '-', '_');
                             return name;
                         });

} // namespace bench
