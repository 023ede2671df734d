// SPDX-License-Identifier: MIT
// Features in combination, as the user meets them: in sysfs, the log and the tool.
#include "ctl.h"
#include "devices/digispark.h"

namespace bench {

class Combined : public Ctl {
protected:
    void reboot_and_load(const std::string &command = "modprobe usbatxwdt")
    {
        launch("reboot -f");
        expect_stop(Cause::guest_restarted);
        await_devices();
        run(command);
    }

    std::string last_note() { return run("usbatxwdtctl log | tail -n1 | awk '{print $7}'"); }
};

TEST_F(Combined, EachReasonReachesSysfsTheLogAndCheck)
{
    choose({"native", "6.12"});
    pc.usb_on_standby = true;
    boot_and_open(600s, "strict=1");
    EXPECT_EQ(sysfs("guarded"), "yes");

    run("usbatxwdtctl pause 1h");
    expect_of("usbatxwdtctl --json check", 1, R"({"guarded":false)");
    expect_of("usbatxwdtctl --json status", 0, R"("guarded":"paused")");
    await_log("not guarding: paused; fencing is off");
    run("usbatxwdtctl resume && command exec 4</dev/snapshot");
    await_log("or since /dev/snapshot is open");
    expect_check(2, "a program holds /dev/snapshot");
    run("exec 4<&-");
    await_sysfs("guarded", "yes");

    expect_of("usbatxwdtctl set remote=on", 4, "/dev/watchdog0 is running");
    expect_of("frames ask 220100d70001002000" + std::string(60, '0'), 1, "ETXTBSY");
    run("usbatxwdtctl set limit=3 & usbatxwdtctl set pulse=900ms && wait $!");
    expect_of("usbatxwdtctl --json get limit pulse", 0, R"({"limit":"3","pulse":"900ms"})");
    expect_check(1, "fencing will stop at the stick's limit");
    run("wdio set-timeout 20");
    expect_of("usbatxwdtctl set window=20s", 2, "shorter than the timeout of 20 s");
    run("wdio set-timeout 600");

    pc.wire(*stick).outputs_connected = false;
    run("usbatxwdtctl set limit=0 wiring=sense && usbatxwdtctl --yes off");
    await_sysfs("guarded", "held-off");
    expect_check(2, "Fix: usbatxwdtctl on");
    run("usbatxwdtctl on");
    await_sysfs("guarded", "yes");

    pc.wire(*stick) = {.sense_connected = false};
    await_log("the sense wire says that this machine is off");
    expect_check(1, "Fix: fasten the sense wire");
    run("usbatxwdtctl set wiring=sense,standby,button action=button");
    await_sysfs("guarded", "sense");
    run("wdio set-timeout 3");
    keep_feeding();
    expect_reset_after(panic(), 3s);
}

TEST_F(Combined, AGraceIsToldHeldAndEndedAndDisableLeavesNone)
{
    choose({"native"});
    pc.usb_on_standby = true;
    boot_and_open(4s);
    expect_of("usbatxwdtctl set boot-grace=10min", 0, "nothing that we know of ends it");
    feed_for(3s);
    reboot_and_load();
    await_log("boot grace is running; a program must open the watchdog within");
    expect_check(2, "a boot grace is running on /dev/watchdog0: a reset comes in ");
    run("usbatxwdtctl pause 1h");
    EXPECT_GT(+ask<usbatxwdt_status>(USBATXWDT_CMD_STATUS).left_ms, 3'600'000);
    run("usbatxwdtctl set boot-grace=0 && usbatxwdtctl resume");
    EXPECT_EQ(sysfs("grace"), "0");

    run("usbatxwdtctl set boot-grace=3s wiring=sense,standby,button escalate=on");
    open(4s);
    feed_for(3s);
    magic_close();
    run("usbatxwdtctl disable --dry-run && usbatxwdtctl disable --root /");
    expect_of("usbatxwdtctl disable", 0,
              "The stored boot grace of 3s on EMULATED1 is cleared, and escalate is off");
    run("usbatxwdtctl set boot-grace=3s");
    launch("reboot -f");
    expect_stop(Cause::guest_restarted);
    stays_up_for(5s);
}

TEST_F(Combined, DisableSaysWhenNowayoutWillStillReset)
{
    choose({"native"});
    boot();
    load("nowayout=1");
    run("usbatxwdtctl set boot-grace=2s");
    open(8s);
    run("exec 3>&-");
    expect_of("usbatxwdtctl disable", 0, "still runs, with nowayout, and resets the machine in");
    expect_stop(Cause::stick, 12s);
    wait(1s);
    stays_up_for(4s);
}

TEST_F(Combined, ANoteIsErasedOnceItsWriterHasBeenOutlived)
{
    choose({"native"});
    pc.wire(*stick).outputs_connected = false;
    boot_and_open(600s, "backstop=0");
    for (const bool outlived : {true, false}) {
        // The first ping also erases what an earlier boot may have left.
        run("printf . >&3 && sleep 0.3 && wdio set-timeout 3");
        request(USBATXWDT_CMD_NOTE, "database\0\0\0\0\0\0", USBATXWDT_NOTE_SIZE);
        if (outlived)
            ping();
        wait(4500ms);
        EXPECT_EQ(last_note(), outlived ? "" : "database");
    }
}

TEST_F(Combined, ARestoreGoesOnThoughTheStopIsNotConfirmed)
{
    choose({"original", "6.12"});
    boot_and_open(600s);
    usb().replies = UsbSerial::Replies::none;
    run("command exec 4>/dev/snapshot");
    await_log("restoring with a watchdog that may be running");
}

TEST_F(Combined, AUartOnPciIsKeptAwake)
{
    machine.kernel = "6.12";
    machine.ports = {};
    machine.qemu_arguments = {"-chardev", "null,id=nowhere", "-device",
                              "pci-serial,chardev=nowhere,addr=9"};
    boot();
    run("echo auto >/sys/bus/pci/devices/0000:00:09.0/power/control && cd -P "
        "/sys/class/tty/ttyS2/device");
    run("await grep -x suspended power/runtime_status");
    run("modprobe usbatxwdt toggle_timeout=600 port=ttyS2:toggle");
    wait(1500ms);
    EXPECT_EQ(run("cat power/runtime_status"), "active");
    run("echo -ttyS2 >/sys/module/usbatxwdt/parameters/port && await grep -x suspended "
        "power/runtime_status");
}

TEST_F(Combined, RmmodWaitsForAProgramThatAsksForOurLineDiscipline)
{
    choose({"native", "6.12"});
    boot();
    load();
    expect_of("stress ldisc /dev/ttyS0 'rmmod usbatxwdt'", 0, "in use");
    run("rmmod usbatxwdt");
}

// The released module and image, under today's tool.
class Released : public Combined {
protected:
    const std::string load_old =
        "modprobe -a cdc_acm watchdog && insmod /released.ko && await test -c /dev/usbatxwdt0";
};

TEST_F(Released, TheToolJudgesThemAndSaysThatTheyAreOld)
{
    machine.kernel = "6.12";
    machine.layers = {"released"};
    hardware.stick = "attiny85";
    stick = &add<Digispark>(GUEST_DIRECTORY "/released.hex");
    plug(*stick);
    boot();
    run(load_old);
    open(600s);
    expect_check(0, "the module is old");
    expect_check(0, "the stick's firmware is old");
    expect_of("usbatxwdtctl set remote=on", 4, "is running");
    run("usbatxwdtctl set boot-grace=10min && usbatxwdtctl pause 1h");
    expect_of("usbatxwdtctl --json check", 1, R"({"guarded":false)");
    run("usbatxwdtctl resume");
    reboot_and_load(load_old);
    expect_check(2, "a reset comes in");
    expect_of("usbatxwdtctl disable", 0, "has ended");
    expect_of("usbatxwdtctl --json status", 0, R"("state":"idle")");
    EXPECT_EQ(run("usbatxwdtctl get boot-grace"), "0");
}

TEST_F(Released, TheirModuleWorksWithTodaysFirmware)
{
    choose({"native", "6.12"});
    machine.layers = {"released"};
    boot();
    run(load_old);
    open(3s);
    feed_for(5s);
    magic_close();
    stays_up_for(5s);
    open(3s);
    expect_reset(last_ping, 3s);
    await_devices();
    run(load_old);
    EXPECT_EQ(sysfs("reset_reason"), "timeout");
}

TEST_F(Released, TheirImageWorksWithTodaysModule)
{
    hardware.stick = "attiny85";
    stick = &add<Digispark>(GUEST_DIRECTORY "/released.hex");
    plug(*stick);
    boot_and_open(4s);
    run("usbatxwdtctl set boot-grace=10min");
    feed_for(3s);
    reboot_and_load();
    run("await usbatxwdtctl pause 1h");
    EXPECT_GT(+ask<usbatxwdt_status>(USBATXWDT_CMD_STATUS).left_ms, 3'500'000);
    run("usbatxwdtctl set boot-grace=0 && usbatxwdtctl resume");
    EXPECT_EQ(sysfs("grace"), "0");
    open(3s);
    expect_reset(last_ping, 3s);
}

} // namespace bench
