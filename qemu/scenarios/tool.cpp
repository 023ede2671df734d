// SPDX-License-Identifier: MIT
// usbatxwdtctl and the library, through the driver.
#include "ctl.h"

namespace bench {

TEST_F(Ctl, CheckNamesEachWayOfNotBeingGuarded)
{
    choose({"native", "6.12"});
    boot();
    run("modprobe -a softdog cdc_acm && command exec 4</dev/ttyACM0");
    expect_check(2, "the module isn't loaded");
    load();
    expect_check(2, "(pid 1) holds the stick's port /dev/ttyACM0");
    run("exec 4<&-");
    await_sysfs("link", "up", 1);
    expect_check(2, "nobody feeds /dev/watchdog1");
    open(600s);
    expect_check(2, "feeds /dev/watchdog0 (Software Watchdog)");
    magic_close();
    open(600s, "/dev/watchdog1");
    expect_check(0, "feeds /dev/watchdog1 with a timeout of 600 s");
    EXPECT_THAT(run("usbatxwdtctl check --prometheus"),
                testing::AllOf(HasSubstr("\nusbatxwdt_guarded 1\n"),
                               HasSubstr("usbatxwdt_timeout_seconds{stick=\"EMULATED1\"} 600")));

    pc.wire(*stick).jumper = true;
    await_log("jumper");
    expect_check(2, "Fix: take it out");
    pc.wire(*stick).jumper = false;
    await_log("guarding again");
    run("exec 3>&-");
    expect_check(2, "no program holds it");
    unplug(*stick);
    await_log("link down");
    expect_check(2, "the link to the stick on 1-1 is down");
    EXPECT_THAT(run("usbatxwdtctl --json status"), HasSubstr(R"("link":"down")"));
    EXPECT_EQ(attempt("usbatxwdtctl log").status, 3);
}

TEST_F(Ctl, CheckNamesDamagedSettingsAndTheLimit)
{
    choose({"native", "6.12"});
    // In both copies of the settings.
    for (const size_t address : {20, 60})
        dynamic_cast<CoreChip &>(stick->chip()).eeprom[address] = 0;
    pc.wire(*stick).outputs_connected = false;
    boot_and_open(600s, "backstop=0");
    expect_check(1, "the stick's settings were damaged");
    run("usbatxwdtctl set limit=1");
    expect_check(0, "feeds /dev/watchdog0");

    run("wdio set-timeout 1");
    await_sysfs("blocked", "limit");
    run("wdio set-timeout 600");
    expect_check(2, "CRITICAL: the stick has reached its limit");
    EXPECT_THAT(attempt("usbatxwdtctl check --prometheus").output,
                HasSubstr("\nusbatxwdt_guarded 0\n"));
    run("await usbatxwdtctl clear");
    await_sysfs("blocked", "no");
    expect_check(0, "feeds /dev/watchdog0");
}

TEST_F(Ctl, APauseEndsByItselfAndNowayoutRefusesIt)
{
    choose({"original"});
    boot_and_open(6s);
    run("usbatxwdtctl pause 1h");
    expect_check(1, "paused for");
    run("wdio set-timeout 2");
    stays_up_for(6s);
    const Duration asked = now();
    run("usbatxwdtctl resume && usbatxwdtctl pause 4s");
    const Duration took = now() - asked;
    run("echo 1 >/sys/class/watchdog/watchdog0/nowayout");
    EXPECT_EQ(attempt("usbatxwdtctl pause 1h").status, 4);
    EXPECT_GE(expect_stop(Cause::stick, asked + took + 8s - now()).at - asked, 6s);
}

TEST_F(Ctl, SeveralSticksAreToldApartAndHostileNamesStayNames)
{
    choose({"original"});
    plug(add<NativeStick>("../a b\"\n1"), "2");
    boot();
    run("modprobe cdc_acm");
    EXPECT_THAT(run("usbatxwdtctl -s 1-1 status"), HasSubstr("idle"));
    EXPECT_THAT(run("usbatxwdtctl -s ab1 get action"), "reset");
    load();
    EXPECT_THAT(attempt("usbatxwdtctl status").output, HasSubstr("Name one of:"));
    EXPECT_EQ(run("cat /sys/class/watchdog/*/id | sort"), "ab1\nport-1-1");
    run("usbatxwdtctl -s ab1 set remote=on && await test ! -e /dev/watchdog1 -o ! -e "
        "/dev/watchdog0");
    EXPECT_THAT(run("usbatxwdtctl --json list"),
                HasSubstr(R"("watchdog":null,"control":"/dev/usbatxwdt0")"));
    EXPECT_EQ(count_logged("found counting"), 0);
}

TEST_F(Ctl, TheLogNamesTheTaskThatDeadlocked)
{
    choose({"promicro"});
    boot();
    load();
    const Duration start = now();
    launch("deadlock /dev/watchdog0");
    EXPECT_GE(expect_stop(Cause::stick, 20s).at - start, 6s);
    await_devices();
    load();
    EXPECT_THAT(run("usbatxwdtctl log"), testing::ContainsRegex("timeout +reset +4 .* bookkeeper"));
    run("usbatxwdtctl set boot-grace=1s");
    expect_check(2, "the boot grace of 1 s is shorter than the last boot");
    run("usbatxwdtctl set boot-grace=0 && rmmod usbatxwdt");
    for (const bool fences : {false, true}) {
        load(fmt::format("strict={:d}", fences));
        run("busybox watchdog -F -T 2 -t 500ms /dev/watchdog & await grep -x yes "
            "/sys/class/watchdog/watchdog0/guarded");
        EXPECT_EQ(attempt("usbatxwdtctl check").output.find("timeout of 2 s is shorter") ==
                      std::string::npos,
                  fences);
        run("kill $! && wait $!; rmmod usbatxwdt");
    }
}

// The stick has timed a boot of more than 12 s.
class SlowBoot : public Ctl {
protected:
    void bite_and_boot()
    {
        choose({"native", "6.12"});
        pc.usb_on_standby = true;
        // A shorter life would vanish in the margin by which the stick tells a restart.
        boot_and_open(3s);
        expect_stop(Cause::stick);
        await_devices();
        wait(12s);
        load();
    }
};

TEST_F(SlowBoot, CheckNeverAdvisesALongerTimeoutOnAnSbdNode)
{
    machine.layers = {"sbd"};
    machine.memory_mb = 512;
    bite_and_boot();
    const std::string advice = "the timeout of 12 s is shorter than the last boot";
    open(12s);
    expect_check(1, advice);
    magic_close();

    run("modprobe loop && truncate -s 8M /dev/slots && losetup /dev/loop0 /dev/slots");
    run("sbd -d /dev/loop0 -1 12 -4 24 create");
    run("sbd -d /dev/loop0 -w /dev/watchdog -n node watch >/dev/console 2>&1");
    await_sysfs("guarded", "yes");
    EXPECT_THAT(attempt("usbatxwdtctl check").output,
                testing::AllOf(testing::ContainsRegex("OK: sbd .* with a timeout of 12 s"),
                               Not(HasSubstr(advice))));
}

TEST_F(SlowBoot, TheTimeThatThePcWasOffIsNoPartOfIt)
{
    bite_and_boot();
    run("usbatxwdtctl set wiring=sense,standby,button action=button boot-grace=1s");
    const std::string ask_for_it = "usbatxwdtctl check | grep 'shorter than the last boot'";
    const std::string timed = run(ask_for_it);

    launch("usbatxwdtctl --yes off");
    expect_stop(Cause::stick);
    wait(20s);
    pc.start();
    await_devices();
    load();
    EXPECT_EQ(run(ask_for_it), timed);
}

TEST_F(Ctl, TheSelfTestsFindALooseWireAndThenBite)
{
    choose({"nano"});
    boot();
    load();
    EXPECT_THAT(run("usbatxwdtctl --json self-test"), HasSubstr(R"("passed":true)"));
    pc.wire(*stick).outputs_connected = false;
    EXPECT_THAT(attempt("usbatxwdtctl --yes self-test --bite").output, HasSubstr("Check the wire"));
    pc.wire(*stick).outputs_connected = true;
    launch("usbatxwdtctl --yes self-test --bite");
    expect_stop(Cause::stick, 15s);
    await_devices();
    load();
    EXPECT_EQ(sysfs("reset_reason"), "self-test");
}

} // namespace bench
