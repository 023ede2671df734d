// SPDX-License-Identifier: MIT
// Debian's own programs, unchanged.
#include "scenario.h"

namespace bench {

class Clients : public OnHardware {
protected:
    void start_watchdog_daemon(Duration timeout)
    {
        run(fmt::format("sed -i 's/= 8/= {}/' /etc/watchdog.conf && watchdog", timeout / 1s));
        await_sysfs("timeout", std::to_string(timeout / 1s));
    }

    void become_systemd(const std::string &settings)
    {
        run("printf '[Manager]\\n" + settings + "' >/etc/systemd/system.conf");
        launch("exec /lib/systemd/systemd </dev/console >/dev/console 2>&1");
        await_boot();
    }
};

TEST_P(Clients, WatchdogDaemonFeedsUntilItIsKilled)
{
    boot();
    load();
    PingLog pings(*this);
    start_watchdog_daemon(4s);
    stays_up_for(12s);
    run("kill -KILL $(pidof watchdog)");
    expect_reset(pings.last(), 4s);
}

TEST_P(Clients, WatchdogDaemonDisarmsWhenItEnds)
{
    boot();
    load();
    start_watchdog_daemon(3s);
    run("kill $(pidof watchdog)");
    await_sysfs("state", "inactive");
    stays_up_for(6s);
}

TEST_P(Clients, BusyboxFeedsUntilItIsStopped)
{
    boot();
    load();
    PingLog pings(*this);
    run("busybox watchdog -F -T 5 -t 2 /dev/watchdog &");
    stays_up_for(10s);
    run("kill -STOP $!");
    expect_reset(pings.last(), 5s);
}

TEST_P(Clients, WdctlOnlyLooks)
{
    boot();
    load("timeout=3");
    const std::string report = run("wdctl /dev/watchdog0");
    EXPECT_THAT(report, HasSubstr("Identity:      usbatxwdt"));
    EXPECT_THAT(report, HasSubstr("Timeout:        3 seconds"));
    EXPECT_THAT(run("wdctl --settimeout 4"), HasSubstr("set to 4 seconds"));
    stays_up_for(7s);
}

TEST_P(Clients, TheKernelsWatchdogTest)
{
    boot();
    load();
    EXPECT_THAT(run("watchdog-test -i"), HasSubstr("usbatxwdt"));
    EXPECT_THAT(run("watchdog-test -b -t 20 -T -n 5 -N -L -d"),
                testing::AllOf(HasSubstr("Power-On-Reset"), HasSubstr("timeout set to 20 seconds"),
                               HasSubstr("GETPRETIMEOUT returns 5 seconds"),
                               testing::ContainsRegex("GETTIMELEFT returns (1[0-9]|20) "),
                               HasSubstr("card disabled"), Not(HasSubstr("error"))));

    PingLog pings(*this);
    run("watchdog-test -t 3 -p 1 >/dev/null &");
    stays_up_for(6s);
    run("kill -STOP $!");
    expect_reset(pings.last(), 3s);
}

TEST_P(Clients, SystemdFeedsUntilItFreezes)
{
    machine.layers = {"systemd"};
    boot();
    load();
    PingLog pings(*this);
    become_systemd("RuntimeWatchdogSec=6");
    await_sysfs("timeout", "6");
    stays_up_for(13s);
    run("kill -ABRT 1");
    await_log("Freezing execution");
    expect_reset(pings.last(), 6s);
}

TEST_P(Clients, SystemdRebootsWithoutAReset)
{
    machine.layers = {"systemd"};
    boot();
    load();
    become_systemd("RuntimeWatchdogSec=6\\nRebootWatchdogSec=6");
    launch("systemctl reboot");
    expect_stop(Cause::guest_restarted);
    stays_up_for(8s);
}

TEST_P(Clients, NeitherWdctlNorSystemdsShutdownEarnsAGrace)
{
    machine.layers = {"systemd"};
    boot();
    load("boot_grace=3");
    become_systemd("");
    run("wdctl /dev/watchdog0");
    launch("systemctl reboot");
    expect_stop(Cause::guest_restarted);
    EXPECT_GT(count_logged("watchdog did not stop"), 0) << "systemd has opened it";
    stays_up_for(6s);
}

TEST_P(Clients, SystemdsRebootWatchdogCatchesAStuckShutdown)
{
    machine.layers = {"systemd"};
    boot();
    load();
    run("mkdir /lib/systemd/system-shutdown && cd /lib/systemd/system-shutdown");
    run("printf '#!/bin/sh\\necho stuck >/dev/kmsg; sleep 999' >stuck && chmod +x stuck && cd /");
    become_systemd("RebootWatchdogSec=6");
    const Duration asked = now();
    launch("systemctl reboot");
    await_log("stuck");
    expect_reset({asked, now()}, 6s);
}

TEST_P(Clients, SystemdStaysCalmWhileTheStickIsAway)
{
    machine.layers = {"systemd"};
    boot();
    load();
    become_systemd("RuntimeWatchdogSec=6");
    await_sysfs("timeout", "6");
    const size_t lines = console.size();
    unplug(*stick);
    stays_up_for(hardware.stick == "original" ? 60s : 8s);
    plug(*stick);
    await_sysfs("link", "up");
    // Most of them are the USB core's.
    EXPECT_LE(console.size() - lines, 12);
    EXPECT_EQ(count_logged("link down"), 1);
    expect_reset_after(panic(), 6s);
}

TEST_P(Clients, SbdFencesInTime)
{
    machine.layers = {"sbd"};
    machine.memory_mb = 512;
    boot();
    load("strict=1");
    run("modprobe loop && truncate -s 8M /dev/slots && losetup /dev/loop0 /dev/slots");
    run("sbd -d /dev/loop0 -1 5 -4 10 create");
    PingLog pings(*this);
    run("sbd -d /dev/loop0 -w /dev/watchdog -n node watch >/dev/console 2>&1");
    await_sysfs("timeout", "5");
    stays_up_for(10s);
    run("kill -STOP $(pidof sbd)");
    expect_reset(pings.last(), 5s);
}

RUN_ON(Clients, Hardware{"original", "6.1", Controller::uhci}, Hardware{"native", "6.12"});

} // namespace bench
