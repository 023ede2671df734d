// SPDX-License-Identifier: MIT
// From the packages to a guarded machine, on a whole Debian with udev and systemd. The disks and
// the initramfs images come from scripts/tests/packages.
#include <filesystem>

#include "devices/frames.h"
#include "devices/strict/no_name.h"
#include "devices/strict/strict_stick.h"
#include "scenario.h"

namespace bench {
namespace {

// The disks hold this machine's release.
const bool is_debian_12 = std::string(DEBIAN_RELEASE) == "bookworm";
const std::string own_kernel = is_debian_12 ? "6.1" : "6.12";
const std::string second_kernel = is_debian_12 ? "6.12" : "6.1";

std::string image_path(const std::string &name)
{
    return GUEST_DIRECTORY "/" + name + ".img";
}

class Debian : public Scenario {
public:
    void TestBody() override {}

    // What the guest writes lasts only as long as QEMU, unless it is kept.
    void start(const std::string &kernel, const std::string &disk, bool keep_writes = false)
    {
        choose({"native", kernel});
        pc.usb_on_standby = true;
        machine.memory_mb = 512;
        machine.kernel_arguments = "systemd.show_status=0";
        machine.qemu_arguments = {
            "-drive", fmt::format("if=virtio,format=raw,cache=unsafe,snapshot={},file={}",
                                  keep_writes ? "off" : "on", image_path(disk))};
        switch_on();
        enter();
    }

    void enter()
    {
        await_boot();
        run("modprobe -a virtio_pci virtio_blk crc32c_generic ext4 && await test -b /dev/vda");
        run("mkdir /debian && mount -t ext4 /dev/vda /debian");
        launch("exec switch_root /debian /sbin/init </dev/console >/dev/console 2>&1");
        await_boot();
    }

    void expect_guarded_by(const std::string &feeder)
    {
        run("await usbatxwdtctl check", 3min);
        EXPECT_THAT(run("usbatxwdtctl check"), HasSubstr("OK: " + feeder + " (pid"));
    }

    void crash_and_expect_reset()
    {
        run("sync");
        expect_reset_after(panic(), 30s);
    }

    // Behind the driver's back, for when that is gone.
    int stick_state()
    {
        auto &chip = dynamic_cast<CoreChip &>(stick->chip());
        while (chip.give()) {
        }
        chip.take(on_the_wire(USBATXWDT_CMD_STATUS, 1));
        usbatxwdt_decoder decoder{};
        while (!usbatxwdt_decode(&decoder, USBATXWDT_REPLY_START, chip.give().value())) {
        }
        return decoder.frame.payload[0];
    }

    using Scenario::expect_stop;
    using Scenario::TearDown;
};

TEST_F(Debian, EnableGuardsAndAPanicIsReset)
{
    start(own_kernel, "install");
    EXPECT_THAT(attempt("usbatxwdtctl check").output, HasSubstr("Fix: modprobe usbatxwdt"));
    unplug(*stick);
    run("await test ! -e /dev/ttyACM0");
    EXPECT_EQ(attempt("usbatxwdtctl enable --for systemd", 3min).status, 3);
    plug(*stick);
    run("await test -c /dev/watchdog0");
    EXPECT_THAT(run("usbatxwdtctl enable --for systemd --timeout 30s", 3min),
                HasSubstr("WatchdogDevice=/dev/watchdog-by-id/usbatxwdt-EMULATED1\n"));
    expect_guarded_by("systemd");
    crash_and_expect_reset();

    // The stick comes late.
    unplug(*stick);
    enter();
    plug(*stick);
    expect_guarded_by("systemd");
    EXPECT_THAT(run("usbatxwdtctl log"), HasSubstr("timeout    reset"));
}

TEST_F(Debian, ANewKernelIsGuardedTooAndAPurgeDisarms)
{
    const std::string copy = fmt::format("cp --sparse=always '{}' '{}'",
                                         image_path("second-kernel"), image_path("used"));
    ASSERT_EQ(system(copy.c_str()), 0);
    start(own_kernel, "used", true);
    run("usbatxwdtctl enable --for systemd --timeout 30s", 3min);
    expect_guarded_by("systemd");
    launch("systemctl poweroff");
    expect_stop(Cause::guest_switched_off, 3min);
    qmp("quit");
    ASSERT_TRUE(wait_until([&] { return !qemu_runs(); }, 30s));

    Debian next;
    try {
        next.start(second_kernel, "used");
        next.expect_guarded_by("systemd");
        next.crash_and_expect_reset();
        next.enter();
        next.expect_guarded_by("systemd");
        // The DKMS package is left to the chroot.
        next.run("usbatxwdtctl set boot-grace=10min");
        next.run("dpkg --purge usbatxwdt libusbatxwdt-dev libusbatxwdt0", 3min);
        EXPECT_EQ(
            next.run("find /etc /var -name '*usbatxwdt*' | grep -v '^/var/lib/d[pk][km][gs]/'; "
                     "grep -rl usbatxwdt /etc; true",
                     3min),
            "");
        EXPECT_EQ(next.run("cat /sys/class/watchdog/watchdog0/state"), "inactive");
        next.launch("systemctl reboot");
        next.expect_stop(Cause::guest_restarted, 3min);
        EXPECT_EQ(next.stick_state(), USBATXWDT_STATE_IDLE);
    } catch (const std::exception &error) {
        ADD_FAILURE() << error.what();
    }
    next.TearDown();
    std::filesystem::remove(image_path("used"));
}

TEST_F(Debian, FromTheSourcesToEachFeederAndABoughtStick)
{
    start(own_kernel, "sources");
    // As brltty's rules do for this USB ID.
    run("echo 'SUBSYSTEM==\"usb\", ENV{BRLTTY_BRAILLE_DRIVER}=\"cn\"' "
        ">/etc/udev/rules.d/85-brltty.rules");
    run("usbatxwdtctl enable --for patroni --user nobody", 3min);
    unplug(*stick);
    run("await test ! -e /dev/ttyACM0 && rmmod usbatxwdt && modprobe usbatxwdt");
    plug(*stick);
    run("await test -e /dev/watchdog-by-id/usbatxwdt-EMULATED1 && udevadm settle");
    EXPECT_EQ(run("stat -Lc '%U %a' /dev/watchdog-by-id/usbatxwdt /dev/watchdog /dev/usbatxwdt0"),
              "nobody 600\nroot 600\nroot 600");
    EXPECT_THAT(run("udevadm info /dev/ttyACM0"), HasSubstr("ID_MM_DEVICE_IGNORE=1"));
    EXPECT_THAT(run("udevadm info /sys/bus/usb/devices/1-1"), Not(HasSubstr("DRIVER=cn")));

    run("usbatxwdtctl enable --for watchdog --timeout 30s", 3min);
    expect_guarded_by("watchdog");
    EXPECT_EQ(run("stat -c %U /dev/watchdog0"), "root");
    run("usbatxwdtctl disable && systemctl disable --now watchdog; systemctl stop wd_keepalive",
        3min);
    await_sysfs("state", "inactive");

    auto &bought = add<StrictStick>("stick");
    const auto await_step = [&](Duration step) {
        ASSERT_TRUE(wait_until([&] { return bought.as<NoNameChip>().step() == step; }, 2min));
    };
    plug(bought, "2");
    run("await test -c /dev/ttyUSB0");
    EXPECT_THAT(run("usbatxwdtctl enable --for patroni --user nobody --port ttyUSB0:stick", 3min),
                HasSubstr("could switch an off PC on"));
    await_step(1270s);
    unplug(bought);
    run("await rmmod usbatxwdt");
    plug(bought, "2");
    await_step(1270s);
    EXPECT_THAT(run("udevadm settle; udevadm info /dev/ttyUSB0"),
                HasSubstr("ID_MM_DEVICE_IGNORE=1"));

    EXPECT_THAT(run("usbatxwdtctl disable", 3min), HasSubstr("nothing feeds the stick"));
    run("echo -1-2 >/sys/module/usbatxwdt/parameters/port && systemctl start "
        "usbatxwdt-feed@1-2:stick",
        3min);
    await_step(180s);
    // It tells of itself once the time for the first reply is over.
    run("await usbatxwdtctl check", 3min);
    EXPECT_THAT(run("usbatxwdtctl check"), HasSubstr("OK: usbatxwdtctl feed feeds 1-2"));
    run("systemctl stop usbatxwdt-feed@1-2:stick", 3min);
    await_step(1270s);
    EXPECT_THAT(bought.chip().complaints, testing::IsEmpty());
}

TEST_F(Debian, EnableAndCheckGoByWhatIsInEffect)
{
    start(own_kernel, "sources");
    run("modprobe usbatxwdt && echo RuntimeWatchdogSec=2min >>/etc/systemd/system.conf && "
        "systemctl daemon-reexec",
        3min);
    await_sysfs("guarded", "yes");
    EXPECT_THAT(attempt("usbatxwdtctl check").output,
                HasSubstr("the next boot won't be guarded: nothing loads the module"));
    EXPECT_THAT(attempt("usbatxwdtctl enable --for watchdog", 3min).output,
                HasSubstr("systemd (by /etc/systemd/system.conf) is set up to feed this stick, as "
                          "/dev/watchdog0"));
    run("sed -i '$d' /etc/systemd/system.conf && systemctl daemon-reexec", 3min);
    await_sysfs("guarded", "not-started");

    plug(add<NativeStick>("SECOND"), "2");
    run("await test -c /dev/watchdog1");
    EXPECT_THAT(attempt("usbatxwdtctl enable --for patroni --user nobody").output,
                HasSubstr("one of: EMULATED1 SECOND"));
    run("usbatxwdtctl -s EMULATED1 enable --for patroni --user nobody", 3min);
    EXPECT_EQ(run("usbatxwdtctl -s EMULATED1 set boot-grace=10min"), "The settings are stored");
    EXPECT_THAT(run("usbatxwdtctl check"), HasSubstr("only while it is the leader"));

    // The leader hangs, and comes back as a replica.
    run("sync && wdctl -s 5 /dev/watchdog0 && command exec 3>/dev/watchdog0");
    expect_stop(Cause::stick, 20s);
    enter();
    await_log("boot grace ended", 3min);
    EXPECT_THAT(run("usbatxwdtctl --json check"), HasSubstr(R"("reset_in_s":null)"));
}

TEST_F(Debian, FeedStopsTheStickForSleep)
{
    machine.uses_vmlinuz = true;
    start(own_kernel, "sources");
    run("mkdir /etc/systemd/system/usbatxwdt-feed@.service.d && cd /etc/systemd/system && "
        "printf '[Service]\\nEnvironment=TIMEOUT=15s' >usbatxwdt-feed@.service.d/short.conf");
    run("systemctl start usbatxwdt-feed@1-1:native && await usbatxwdtctl check", 3min);
    // As in a boot, logind comes later.
    run("systemctl unmask dbus.service dbus.socket systemd-logind && systemctl start dbus "
        "systemd-logind",
        3min);
    run("await sh -c 'systemd-inhibit --list | grep usbatxwdtctl'", 3min);
    launch("echo deep >/sys/power/mem_sleep && systemctl suspend");
    ASSERT_TRUE(wait_until([&] { return suspended; }, 2min));
    stays_up_for(18s);
    qmp("system_wakeup");
    // Until then the guest's serial port loses what it is sent.
    const auto has_resumed = testing::Matches(testing::Contains(HasSubstr("PM: suspend exit")));
    ASSERT_TRUE(wait_until([&] { return has_resumed(console); }, 2min));
    finish();
    run("await usbatxwdtctl check && await sh -c 'systemd-inhibit --list | grep usbatxwdtctl'",
        3min);
    launch("echo c >/proc/sysrq-trigger");
    expect_stop(Cause::stick, 20s);
}

TEST_F(Debian, TheColdRestartComesOnItsNightAndAStalledDiskIsReset)
{
    start(own_kernel, "sources");
    run("modprobe usbatxwdt && await test -c /dev/usbatxwdt0");
    run("usbatxwdtctl set wiring=sense,standby,button");
    run("systemctl enable usbatxwdt-cold-restart.timer", 3min);
    run("usbatxwdtctl enable --for disk --disk vda --timeout 20s", 3min);
    expect_guarded_by("feed-while-disk");
    // Of three nights in a row, one is the timer's.
    run("date -us '2030-01-02 03:00' && systemctl start usbatxwdt-cold-restart", 3min);
    run("date -us '2030-01-03 03:00' && systemctl start usbatxwdt-cold-restart", 3min);
    stays_up_for(3s);
    launch("date -us '2030-01-04 02:59:50' && systemctl start usbatxwdt-cold-restart.timer");
    expect_stop(Cause::guest_switched_off, 3min);
    enter();

    // systemd lives on when its disk stalls, and this feeder doesn't.
    run("await grep -x active /sys/class/watchdog/watchdog0/state", 3min);
    stays_up_for(22s);
    PingLog pings(*this);
    const Duration pinged = pings.await_next();
    qmp("block_set_io_throttle", R"({"device": "virtio0", "bps": 1, "bps_rd": 0, "bps_wr": 0,)"
                                 R"("iops": 0, "iops_rd": 0, "iops_wr": 0})");
    // The first read after that still gets through.
    expect_reset({pinged, now() + 5s}, 20s);
}

// An initramfs that never finds its root.
class EarlyGuard : public Scenario, public testing::WithParamInterface<std::string> {};

TEST_P(EarlyGuard, ResetsABootThatIsStuckInTheInitramfs)
{
    choose({"native", own_kernel});
    machine.memory_mb = 512;
    machine.initramfs = image_path(GetParam());
    machine.kernel_arguments = "root=/dev/missing loglevel=7";
    switch_on();
    await_log("usbatxwdt: 1-1: native device is watchdog0", 5min);
    await_log("watchdog did not stop");
    const Duration closed = now();
    const Stop reset = expect_reset_after(closed, 5s);
    // The line reaches the console a moment after that ping.
    EXPECT_GE(reset.at - closed, 5s - leeway);
}

INSTANTIATE_TEST_SUITE_P(, EarlyGuard, testing::Values("initramfs-tools", "dracut"),
                         [](const auto &info) {
                             return info.param.substr(0, info.param.find('-'));
                         });

} // namespace
} // namespace bench
