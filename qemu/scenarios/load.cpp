// SPDX-License-Identifier: MIT
// A machine that has other things to do.
#include "scenario.h"

namespace bench {

class BusyMachine : public OnHardware {};

TEST_P(BusyMachine, RealTimeHogsOnEveryCpu)
{
    machine.cpus = 2;
    boot();
    // That needs replies too, which come through a workqueue.
    load("strict=1");
    PingLog pings(*this);
    run("echo -1 >/proc/sys/kernel/sched_rt_runtime_us");
    // On the original this timeout takes refreshes, which no task is left to make.
    run("chrt -f 99 busybox watchdog -F -T 6 -t 5 /dev/watchdog &");
    await_sysfs("timeout", "6");
    run("stress hog 16");
    run("kill -STOP $!");
    const Duration pinged = pings.last();
    launch("stress hog 60");
    expect_reset(pinged, 6s);
    EXPECT_FALSE(command_finished()) << "the hogs were gone";
}

RUN_ON(BusyMachine, Hardware{"original", "6.1"}, Hardware{"native", "6.12"},
       Hardware{"original", "6.12-rt", Controller::uhci}, Hardware{"native", "6.12-rt"},
       Hardware{"native", "newest-rt"});

class Load : public OnHardware {};

TEST_P(Load, MemoryPressureBulkTrafficAndASteppedClock)
{
    machine.ports = {"1"};
    machine.qemu_arguments = {"-drive", "if=none,id=disk,driver=null-co,read-zeroes=on", "-device",
                              "usb-storage,drive=disk,bus=usb.0,port=2"};
    boot();
    run("modprobe -a usb_storage sd_mod && await test -b /dev/sda");
    load();
    open(8s);
    run("while :; do cat /dev/sda; done >/dev/null 2>&1 3>&- &");
    run("while :; do tail /dev/zero; done >/dev/null 2>&1 3>&- &");
    for (const char *date : {"2001-01-01", "2099-01-01"}) {
        run(fmt::format("date -s {}", date));
        feed_for(5s);
    }
    await_log("Out of memory");
    EXPECT_GT(std::stoi(run("awk '{print $3}' /sys/block/sda/stat")), 2000) << "sectors read";
    ping();
    run("date -s 1999-01-01");
    expect_reset(last_ping, 8s);
}

TEST_P(Load, TenThousandPingsASecond)
{
    boot_and_open(4s);
    const unsigned transfers = port("1").transfers;
    const Duration start = now();
    run("stress flood 3 10000");
    // A request every 60 ms at most, each with its reply.
    EXPECT_LE(port("1").transfers - transfers, 35 * seconds(now() - start));
    expect_reset(start + 3s, 4s);
}

RUN_ON(Load, Hardware{"original", "6.1", Controller::uhci}, Hardware{"native", "6.12"});

class Race : public Scenario {};

TEST_F(Race, AnOpenBeforeTheCoreHasFinishedRegisteringLeaksNoReference)
{
    choose({"original", "6.12"});
    boot();
    run("stress pounce /dev/watchdog0 & sleep 1");
    load();
    run("wait $!");
    EXPECT_EQ(run("cat /sys/module/usbatxwdt/refcnt"), "0");
}

class BusyRace : public Scenario {};

TEST_F(BusyRace, LeavesTheKernelsCheckersNothingToReport)
{
    const char *rounds = getenv("RACE_ROUNDS");
    const char *seed = getenv("SEED");
    machine.cpus = 2;
    machine.memory_mb = 768;
    machine.time_limit = 1h;
    machine.kernel_arguments = "kmemleak=on threadirqs";
    // xHCI needs memory to cancel a transfer, and waits for ever when it gets none.
    choose({"original", "debug", Controller::uhci});
    const std::array<Stick *, 2> sticks = {stick, &add<NativeStick>()};
    plug(*sticks[1], "2");
    for (Stick *each : sticks)
        pc.wire(*each).outputs_connected = false;
    boot();
    // After an unplug cdc_acm retries in every frame, until the hub's worker has noticed. Here one
    // retry can outlast a frame, so the worker would never run if interrupts came first.
    run("chrt -o -p 0 $(grep -l ^irq/.*uhci /proc/[0-9]*/comm | cut -d/ -f3)");
    run("modprobe cdc_acm && mount -t debugfs debugfs /sys/kernel/debug");
    run("cd /sys/kernel/debug/failslab");
    // vmalloc warns when it gets none of these, whoever called it.
    run("for cache in /sys/kernel/slab/*; do echo 1 >$cache/failslab; done 2>/dev/null; "
        "echo 0 >/sys/kernel/slab/vmap_area/failslab && echo Y >cache-filter");
    run("echo Y >task-filter && echo N >ignore-gfp-wait && echo 0 >verbose && "
        "echo 1000000 >times && echo 1 >probability");

    // Only a soak fails the kernel's module loader too.
    launch(fmt::format("race {} {} /lib/modules/*/usbatxwdt.ko {:d}", seed != nullptr ? seed : "1",
                       rounds != nullptr ? rounds : "200", rounds != nullptr));
    std::mt19937 random(seed != nullptr ? std::stoul(seed) : 1);
    size_t lines = 0;
    int silent_rounds = 0;
    while (!wait_until([&] { return command_finished(); }, 1ms * (random() % 3000))) {
        // Each replug makes the kernel say something.
        silent_rounds =
            std::exchange(lines, console.size()) == console.size() ? silent_rounds + 1 : 0;
        ASSERT_LT(silent_rounds, 15) << "the guest hangs";
        const size_t which = random() % 2;
        unplug(*sticks[which]);
        wait(1ms * (random() % 300));
        plug(*sticks[which], std::to_string(which + 1));
    }
    const Result result = finish();
    fmt::print("Loads and opens: {}\n", result.output);
    EXPECT_THAT(result.output, testing::MatchesRegex("[1-9][0-9]* [1-9][0-9]*"));

    const int failures = 1'000'000 - std::stoi(run("cat times"));
    fmt::print("Failed allocations: {}\n", failures);
    EXPECT_GT(failures, 0);
    run("for node in /dev/watchdog?; do printf V >$node; done; "
        "test ! -e /sys/module/usbatxwdt || rmmod usbatxwdt");
    // An object is reported when it is 5 s old and two scans have found it unchanged.
    wait(5s);
    EXPECT_EQ(run("cd .. && echo scan >kmemleak && echo scan >kmemleak && cat kmemleak", 5min), "");
}

} // namespace bench
