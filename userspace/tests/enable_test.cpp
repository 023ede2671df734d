// SPDX-License-Identifier: MIT
#include "pty_stick.h"

namespace bench {
namespace {

class Enable : public PtyStick {
protected:
    void SetUp() override
    {
        shell("mkdir -p root/etc/{modules-load.d,modprobe.d,udev/rules.d,systemd/system}; "
              "printf 'max-load-1 = 24' >root/etc/watchdog.conf; cp -a root before");
    }
    Outcome tool(const std::string &arguments)
    {
        return shell("usbatxwdtctl " + arguments + " --root root");
    }
    std::string changes() { return shell("diff -r before root").output; }
};

TEST_F(Enable, ADryRunShowsTheLinesAndWritesNothing)
{
    EXPECT_THAT(
        tool("enable --for systemd --timeout 2min --dry-run").output,
        HasSubstr("RuntimeWatchdogSec=120\nWatchdogDevice=/dev/watchdog-by-id/usbatxwdt\n"));
    EXPECT_EQ(changes(), "");
}

TEST_F(Enable, OneFeederReplacesAnotherAndDisableUndoesExactlyThat)
{
    for (const std::string feeder :
         {"watchdog", "watchdog", "patroni", "systemd --port 1-2:native"}) {
        EXPECT_EQ(tool("enable --for " + feeder).status, 0);
        EXPECT_EQ(shell("grep -c watchdog-device root/etc/watchdog.conf").output,
                  feeder == "watchdog" ? "1\n" : "0\n");
    }
    EXPECT_THAT(shell("cat root/etc/modprobe.d/*").output,
                HasSubstr("options usbatxwdt port=1-2:native\n"));
    EXPECT_EQ(tool("disable").status, 0);
    EXPECT_EQ(changes(), "");
}

TEST_F(Enable, WhatTheUserAddedLaterStays)
{
    tool("enable --for watchdog");
    shell("echo 'interval = 2' >>root/etc/watchdog.conf");
    tool("disable");
    EXPECT_EQ(shell("cat root/etc/watchdog.conf").output, "max-load-1 = 24\ninterval = 2\n");
}

TEST_F(Enable, AFileKeepsItsModeAndALinkStaysALink)
{
    shell("cd root/etc && mv watchdog.conf real && chmod 640 real && ln -s real watchdog.conf");
    for (const char *command : {"enable --for watchdog", "disable"}) {
        EXPECT_EQ(tool(command).status, 0);
        EXPECT_EQ(shell("cd root/etc && stat -c %a real && readlink watchdog.conf").output,
                  "640\nreal\n");
    }
}

TEST_F(Enable, ABoughtStickGetsARuleForOnePortAndWarnings)
{
    save("systemctl", "#!/bin/sh\necho 30000000; echo 160000000\n");
    const Outcome outcome =
        shell("chmod +x systemctl; PATH=.:$PATH usbatxwdtctl enable --root root "
              "--for systemd --port 99-1.4:stick");
    for (const char *text : {R"(DEVPATH=="*/99-1.4:1.0", ATTRS{idVendor}=="1a86")",
                             "echo $id:stick >", "can't be stopped", "could switch an off PC on",
                             "took 190 s, and after it gets power the device waits only 170 s",
                             "stick_min_timeout=380", "raises the timeout to 180 s"})
        EXPECT_THAT(outcome.output, HasSubstr(text));
    EXPECT_THAT(outcome.output, testing::Not(HasSubstr("after a reboot")));
    EXPECT_EQ(shell("ls root/etc/modprobe.d").output, "");
    EXPECT_EQ(tool("disable").status, 0);
    EXPECT_EQ(changes(), "");
}

TEST_F(Enable, BadInputWritesNothing)
{
    for (const char *bad :
         {"patroni --user 'x\", RUN+=\"y'", "systemd --port 'a b'", "systemd --port 1-2:stik",
          "systemd --port ttyUSB99:stick", "systemd --port ttyS1:hid-stick", "systemd --timeout 0",
          "watchdog --timeout 1h", "cron"})
        EXPECT_EQ(tool(std::string("enable --for ") + bad).status, 2) << bad;
    EXPECT_EQ(changes(), "");
}

} // namespace
} // namespace bench
