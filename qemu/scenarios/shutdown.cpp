// SPDX-License-Identifier: MIT
// Reboot, halt, power-off and kexec, and the boot that follows.
#include "scenario.h"

namespace bench {
namespace {

const std::string make_initrd =
    "find / -xdev | grep -v vmlinuz | cpio -o -H newc >/dev/initrd.cpio";
const std::string next_kernel = " /vmlinuz --initrd=/dev/initrd.cpio --reuse-cmdline";

} // namespace

using Ending = std::tuple<std::string, bool, bool>;

class Shutdown : public Scenario, public testing::WithParamInterface<Ending> {};

TEST_P(Shutdown, DisarmsUnlessAGraceIsDue)
{
    const auto [command, nowayout, with_grace] = GetParam();
    // Each stick meets each command with and without either parameter.
    choose({nowayout == with_grace ? "original" : "native", nowayout ? "6.1" : "6.12"});
    pc.usb_on_standby = true;
    machine.layers = {"kexec"};
    machine.memory_mb = 384;
    boot();
    if (command == "kexec")
        run(make_initrd + " && kexec -l" + next_kernel);
    load(fmt::format("nowayout={:d} boot_grace={}", nowayout, with_grace ? 7 : 0));
    open(3s);
    feed_for(2s, 500ms);

    const Duration asked = now();
    launch(command == "kexec" ? "kexec -e" : command + " -f");
    if (command == "reboot" || command == "poweroff")
        expect_stop(command == "reboot" ? Cause::guest_restarted : Cause::guest_switched_off);
    else
        await_log(command == "halt" ? "System halted" : "Starting new kernel");

    if (with_grace && (command == "reboot" || command == "kexec"))
        return expect_reset(asked, 7s);
    stays_up_for(with_grace ? 9s : 5s);
    EXPECT_EQ(pc.running(), command != "poweroff");
}

INSTANTIATE_TEST_SUITE_P(, Shutdown,
                         testing::Combine(testing::Values("reboot", "halt", "poweroff", "kexec"),
                                          testing::Bool(), testing::Bool()),
                         [](const testing::TestParamInfo<Ending> &info) {
                             return std::get<0>(info.param) +
                                    (std::get<1>(info.param) ? "_nowayout" : "") +
                                    (std::get<2>(info.param) ? "_grace" : "");
                         });

class NextBoot : public OnHardware {};

TEST_P(NextBoot, LoadingTheModuleDoesNotExtendAGrace)
{
    // Long enough for a boot on a busy host.
    boot_and_open(3s, "boot_grace=62");
    feed_for(2s, 500ms);
    const Duration asked = now();
    launch("reboot -f");
    expect_stop(Cause::guest_restarted);
    await_devices();
    load("boot_grace=62");
    await_log("boot grace is running");
    // The original's step for that lasts 67.3 s.
    const Duration latest = hardware.stick == "original" ? 70s : 66s;
    const Stop reset = expect_stop(Cause::stick, asked + latest - now());
    EXPECT_GE(reset.at - asked, 62s);
}

TEST_P(NextBoot, AStickStillCountingIsFedUntilTheFirstOpen)
{
    boot_and_open(60s);
    launch("echo b >/proc/sysrq-trigger");
    expect_stop(Cause::guest_restarted);
    await_devices();
    load("timeout=4");
    await_log("found counting; fed until a program opens the watchdog");
    stays_up_for(9s);
    open(3s);
    expect_reset(last_ping, 3s);
}

RUN_ON(NextBoot, Hardware{"original", "6.1"}, Hardware{"native", "6.12"});

class Kdump : public Scenario {};

TEST_F(Kdump, TheCrashKernelTakesItsOwnTime)
{
    choose({"native"});
    machine.layers = {"kexec"};
    machine.memory_mb = 512;
    machine.kernel_arguments = "crashkernel=192M";
    boot();
    run(make_initrd + " && kexec -p" + next_kernel + " --append='reset_devices nr_cpus=1'");
    load();
    open(40s);
    launch("echo c >/proc/sysrq-trigger");
    await_devices();

    const Duration asked = now();
    run("modprobe usbatxwdt timeout=42 && echo >/dev/watchdog");
    EXPECT_EQ(run("head -c4 /proc/vmcore | tail -c3"), "ELF");
    expect_reset(asked, 42s);
}

} // namespace bench
