// SPDX-License-Identifier: MIT
// Which devices become watchdogs, and which are left alone.
#include "scenario.h"

namespace bench {

class Discovery : public Scenario {
protected:
    static UsbProfile stranger()
    {
        UsbProfile profile = original_profile();
        profile.strings = {"1wt.eu", "USB-WDT thermometer"};
        return profile;
    }
};

TEST_F(Discovery, AStickThatIsThereHasItsNodeWhenModprobeReturns)
{
    choose({"original"});
    boot();
    run("modprobe usbatxwdt && test -c /dev/watchdog0");
    EXPECT_EQ(sysfs("link"), "up");
    EXPECT_EQ(sysfs("protocol"), "usb-wdt");
    EXPECT_EQ(sysfs("port"), "1-1");
    EXPECT_THAT(attempt("cat /dev/ttyACM0").output, HasSubstr("busy"));

    wait(500ms);
    const Bytes received = usb().received;
    EXPECT_THAT(received, testing::AllOf(Not(testing::IsEmpty()), testing::Each('?')))
        << "attaching only asks";
    run("cat /sys/class/watchdog/watchdog0/* >/dev/null 2>&1; true");
    wait(500ms);
    EXPECT_EQ(usb().received, received) << "reading sysfs causes no traffic";
}

TEST_F(Discovery, TheOrderOfPluggingAndLoadingDoesNotMatter)
{
    choose({"original", "debug", Controller::uhci});
    boot();
    const std::string module_alone = "insmod /lib/modules/*/usbatxwdt.ko";
    std::vector<std::string> steps = {"", module_alone, "modprobe cdc_acm"};
    do {
        unplug(*stick);
        run("rmmod usbatxwdt cdc_acm; await test ! -e /sys/bus/usb/devices/1-1");
        for (const std::string &step : steps) {
            if (step.empty())
                plug(*stick);
            run(step.empty() ? "await test -e /sys/bus/usb/devices/1-1:1.1" : step);
        }
        await_sysfs("link", "up");
    } while (std::next_permutation(steps.begin(), steps.end()));
}

TEST_F(Discovery, AStrangerWithTheSameIdStaysASerialPort)
{
    stick = &add<OriginalStick>(stranger());
    plug(*stick);
    boot();
    run("modprobe cdc_acm");
    const unsigned requests = usb().port_requests;
    load();
    wait(1s);
    EXPECT_EQ(run("ls /sys/class/watchdog"), "");
    EXPECT_EQ(usb().port_requests, requests) << "the port was opened";

    run("command exec 4<>/dev/ttyACM0 && stty raw -echo <&4 && printf '?' >&4");
    EXPECT_EQ(run("head -c2 <&4 | xxd -p"), "3100");
}

TEST_F(Discovery, ThePortParameterOptsInAndOutAtRunTime)
{
    choose({"original", "debug"});
    plug(add<OriginalStick>(stranger()), "2");
    boot();
    load("port=1-1:none");
    EXPECT_EQ(run("ls /sys/class/watchdog"), "");

    const std::string parameter = "/sys/module/usbatxwdt/parameters/port";
    run("echo 1-2:usb-wdt >" + parameter);
    EXPECT_EQ(sysfs("port"), "1-2");
    EXPECT_THAT(attempt("echo -1-2,nonsense >" + parameter).output, HasSubstr("Invalid argument"));
    EXPECT_EQ(run("cat " + parameter), "1-1:none,1-2:usb-wdt");
    EXPECT_TRUE(usb().received.empty());

    run("echo -1-1,-1-2 >" + parameter);
    EXPECT_EQ(run("cat /sys/class/watchdog/*/port"), "1-1");
}

TEST_F(Discovery, SeveralSticksAreSeveralWatchdogs)
{
    machine.ports = {"1", "2", "3"};
    choose({"original", "6.12"});
    Stick &second = add<OriginalStick>();
    plug(second, "2");
    plug(add<NativeStick>(), "3");
    boot();
    load();
    EXPECT_EQ(run("cat /sys/class/watchdog/*/port | sort | xargs"), "1-1 1-2 1-3");

    open(3s, "/dev/$(grep -l 1-2 /sys/class/watchdog/*/port | cut -d/ -f5)");
    expect_reset(last_ping, 3s);
    EXPECT_NE(second.chip().outputs(), 0);
    EXPECT_EQ(stick->chip().outputs(), 0);
}

TEST_F(Discovery, APortThatAProgramHoldsIsTakenWhenItLetsGo)
{
    choose({"original"});
    boot();
    run("modprobe cdc_acm && command exec 4</dev/ttyACM0");
    load();
    await_log("something else holds ttyACM0");
    run("exec 4<&-");
    await_sysfs("link", "up");
}

TEST_F(Discovery, UnloadingGivesThePortBackDisarmed)
{
    choose({"original", "debug"});
    boot();
    // Loading under KASAN can outlast the stick's timer, so the port is handed over afterwards.
    load("port=1-1:none");
    // As a script would have left it.
    run("modprobe cdc_acm && stty -F /dev/ttyACM0 raw -echo && printf 3 >/dev/ttyACM0");
    run("echo -1-1 >/sys/module/usbatxwdt/parameters/port");
    await_log("found counting");
    run("rmmod usbatxwdt");
    run("command exec 4<>/dev/ttyACM0 && stty raw -echo <&4 && printf '?' >&4");
    EXPECT_EQ(run("head -c2 <&4 | xxd -p"), "3100") << "the stick is counting";
    const Duration asked = now();
    run("printf 1 >&4");
    expect_reset({asked, now()}, 1s);
}

} // namespace bench
