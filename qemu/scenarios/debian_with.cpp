// SPDX-License-Identifier: MIT
// Beside other packages that have a say in a stick's port or in a crash.
#include "debian.h"
#include "devices/strict/no_name.h"
#include "devices/strict/strict_stick.h"

namespace bench {

class DebianWith : public Debian {};

TEST_F(DebianWith, BrlttyAndModemManagerLeaveTheSticksAlone)
{
    start(own_kernel, "others");
    const std::string properties = "udevadm test /sys/bus/usb/devices/1-2 2>/dev/null";
    auto &bought = add<StrictStick>("stick");
    plug(bought, "2");
    run("await test -c /dev/ttyUSB0");
    EXPECT_THAT(run(properties, 3min), HasSubstr("SYSTEMD_WANTS=brltty"));
    // The daemon goes by no rule. This is the remedy of docs/install.md.
    run("echo braille-device serial:ttyS3 >>/etc/brltty.conf && systemctl start brltty", 3min);
    EXPECT_THAT(run("usbatxwdtctl enable --for patroni --user nobody --port ttyUSB0:stick", 3min),
                HasSubstr("Warning: brltty runs"));
    unplug(bought);
    unplug(*stick);
    // Without the module a port is anybody's.
    run("await rmmod usbatxwdt && rm $(modinfo -n usbatxwdt)");

    run("systemctl unmask dbus.service dbus.socket && systemctl start dbus ModemManager && "
        "mmcli --set-logging=DEBUG",
        3min);
    plug(*stick);
    plug(bought, "2");
    run("await test -c /dev/ttyACM0 -a -c /dev/ttyUSB0");
    EXPECT_THAT(run(properties, 3min), Not(HasSubstr("SYSTEMD_WANTS=brltty")));
    for (const std::string tty : {"ttyACM0", "ttyUSB0"})
        run("await sh -c 'journalctl -u ModemManager | grep " + tty + ".*filtered'", 3min);
    stays_up_for(20s);
    run("systemctl is-active ModemManager brltty && test -c /dev/ttyACM0 -a -c /dev/ttyUSB0");
    EXPECT_THAT(bought.chip().complaints, testing::IsEmpty());
    EXPECT_EQ(stick_state(), USBATXWDT_STATE_IDLE);
    EXPECT_THAT(run("journalctl -u systemd-udevd", 3min), Not(HasSubstr("usbatxwdt.rules")));
}

TEST_F(DebianWith, KdumpToolsGetTheirTimeAndNoMore)
{
    machine.memory_mb = 768;
    machine.time_limit = 20min;
    // QEMU is slow to overwrite code that it has translated. After two kernels, the third may take
    // so long to clear its init sections that it reports a soft lockup.
    machine.kernel_arguments = "crashkernel=256M root=/dev/vda rw watchdog_thresh=60";
    start(own_kernel, "others");
    run("usbatxwdtctl enable --for systemd --timeout 2min", 3min);
    expect_guarded_by("systemd");
    // The dump is written, and then nothing restarts the machine.
    run("sed -i 's/reboot -f/sync/' /etc/init.d/kdump-tools");
    // The recipe of docs/install.md. The first load makes the initramfs by itself.
    run("echo USBATXWDT_KDUMP_TIMEOUT=200 >>/etc/initramfs-tools/conf.d/usbatxwdt");
    run("cat /usr/share/doc/usbatxwdt/examples/kdump-tools >>/etc/default/kdump-tools");
    run("kdump-config load && kdump-config status && sync", 10min);
    launch("echo c >/proc/sysrq-trigger");
    await_log("watchdog did not stop", 2min);
    const Duration closed = now();
    EXPECT_GE(expect_reset_after(closed, 200s).at - closed, 200s - leeway);
    enter();
    run("test -s /var/crash/*/dump.*");
}

} // namespace bench
