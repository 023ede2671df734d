// SPDX-License-Identifier: MIT
// From the packages to a guarded machine, on a whole Debian with udev and systemd. The disks and
// the initramfs images come from scripts/tests/packages.
#include <filesystem>

#include "devices/strict/no_name.h"
#include "devices/strict/strict_stick.h"
#include "scenario.h"

namespace bench {
namespace {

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

    using Scenario::TearDown;
};

TEST_F(Debian, EnableGuardsAndAPanicIsReset)
{
    start("6.1", "install");
    EXPECT_THAT(attempt("usbatxwdtctl check").output, HasSubstr("Fix: modprobe usbatxwdt"));
    run("usbatxwdtctl enable --for systemd --timeout 30s", 3min);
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
    start("6.1", "used", true);
    run("usbatxwdtctl enable --for systemd --timeout 30s", 3min);
    expect_guarded_by("systemd");
    launch("systemctl poweroff");
    expect_stop(Cause::guest_switched_off, 3min);
    qmp("quit");
    ASSERT_TRUE(wait_until([&] { return !qemu_runs(); }, 30s));

    Debian next;
    try {
        next.start("6.12", "used");
        next.expect_guarded_by("systemd");
        next.crash_and_expect_reset();
        next.enter();
        next.expect_guarded_by("systemd");
        // The DKMS package is left to the chroot.
        next.run("dpkg --purge usbatxwdt libusbatxwdt-dev libusbatxwdt0", 3min);
        EXPECT_EQ(
            next.run("find /etc /var -name '*usbatxwdt*' | grep -v '^/var/lib/d[pk][km][gs]/'; "
                     "grep -rl usbatxwdt /etc; true",
                     3min),
            "");
        EXPECT_EQ(next.run("cat /sys/class/watchdog/watchdog0/state"), "inactive");
    } catch (const std::exception &error) {
        ADD_FAILURE() << error.what();
    }
    next.TearDown();
    std::filesystem::remove(image_path("used"));
}

TEST_F(Debian, FromTheSourcesToEachFeederAndABoughtStick)
{
    start("6.1", "sources");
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
    run("systemctl stop usbatxwdt-feed@1-2:stick", 3min);
    await_step(1270s);
    EXPECT_THAT(bought.chip().complaints, testing::IsEmpty());
}

TEST_F(Debian, TheColdRestartComesOnItsNightAndAStalledDiskIsReset)
{
    start("6.1", "sources");
    run("modprobe usbatxwdt && await test -c /dev/usbatxwdt0");
    run("usbatxwdtctl set wiring=sense,standby,button");
    run("systemctl enable usbatxwdt-cold-restart.timer usbatxwdt-disk@vda.service", 3min);
    run("echo 'options usbatxwdt timeout=20' >/etc/modprobe.d/short.conf");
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
    choose({"native"});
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
