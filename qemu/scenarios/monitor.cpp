// SPDX-License-Identifier: MIT
// The monitor board's image against stock clients: over USB, and over I2C.
#include <linux/watchdog.h>

#include "devices/i2c_tiny_usb.h"
#include "devices/monitor_board.h"
#include "scenario.h"

namespace bench {

using testing::ContainsRegex;

class BusyMonitor : public Scenario {
protected:
    void boot_on(const std::string &kernel)
    {
        machine.kernel = kernel;
        machine.layers = {"sensors"};
        stick = &board;
        plug(board);
        for (size_t i = 0; i < 3; i++)
            board.heat[i].ambient = board.heat[i].degrees = 30 + 10.0 * i;
        boot();
        // The fans run up.
        wait(4s);
    }
    void load_hwmon()
    {
        load();
        run("await test -e /sys/class/hwmon/hwmon0/pwm3 && cd /sys/class/hwmon/hwmon0");
    }
    double number(const std::string &file) { return std::stod(run("cat " + file)); }
    void await_duty(unsigned fan, double duty)
    {
        EXPECT_TRUE(wait_until([&] { return std::abs(board.duty(fan) - duty) < 0.01; }, 60s))
            << board.duty(fan) << " is not " << duty;
    }
    void await_status(unsigned bits)
    {
        run(fmt::format("await sh -c 'test $(($(wdio status) & 0xff)) = {}'", bits), 30s);
    }

    MonitorBoard &board = add<MonitorBoard>();
    I2cTinyUsb adapter{board.i2c};
};

TEST_F(BusyMonitor, SensorsAndFancontrolWork)
{
    boot_on("6.1");
    load_hwmon();
    const std::string readings = run("sensors");
    for (const char *line : {"usbatxwdt-", "in0: +12.00 V", "in2: +3.30 V", "curr1: +2.00 A",
                             "power1: +24.00 W", "temp3: +\\+50.0", "fan1: +1[0-9]{3} RPM"})
        EXPECT_THAT(readings, ContainsRegex(line));

    run("printf '%s\\n' INTERVAL=1 DEVPATH=hwmon0=devices/virtual/misc/usbatxwdt0 "
        "DEVNAME=hwmon0=usbatxwdt "
        "FCTEMPS=hwmon0/pwm1=hwmon0/temp2_input FCFANS=hwmon0/pwm1=hwmon0/fan1_input "
        "MINTEMP=hwmon0/pwm1=20 MAXTEMP=hwmon0/pwm1=60 MINSTART=hwmon0/pwm1=100 "
        "MINSTOP=hwmon0/pwm1=55 >/etc/fancontrol");
    run("fancontrol >/tmp/log 2>&1 &");
    await_duty(0, 155.0 / 255);
    board.heat[1].ambient = board.heat[1].degrees = 52;
    await_duty(0, 215.0 / 255);
    run("kill $!; wait $!; cat /tmp/log");
    EXPECT_EQ(run("cat pwm1_enable"), "2") << "fancontrol hands the fan back to its curve";

    run("echo 2000 >fan2_target && echo 3 >pwm2_enable");
    EXPECT_TRUE(wait_until([&] { return std::abs(board.fans[1].rpm - 2000) < 20; }, 15s));
    for (const char *bad : {"256 >pwm1", "-1 >pwm1", "5 >pwm1_enable", "20001 >fan1_target"})
        EXPECT_THAT(attempt(std::string("echo ") + bad).output, HasSubstr("Invalid argument"));
}

TEST_F(BusyMonitor, AlarmsReachTheWatchdogAndTheBlackBox)
{
    boot_on("6.12");
    load_hwmon();
    open(600s);
    const int all = WDIOF_OVERHEAT | WDIOF_FANFAULT | WDIOF_POWERUNDER | WDIOF_POWEROVER;
    const std::string support = run("wdio support");
    EXPECT_EQ(std::stoi(support.substr(support.rfind(' ')), nullptr, 16) & all, all);
    await_status(0);
    const unsigned transfers = port("1").transfers;
    const Duration start = now();
    run("for each in $(seq 100); do read -r duty <pwm1; done");
    EXPECT_LE(port("1").transfers - transfers, 10 + 10 * seconds(now() - start))
        << "anyone may read that";
    board.heat[0].ambient = board.heat[0].degrees = 90;
    await_status(WDIOF_OVERHEAT);
    board.fans[1].blocked = true;
    board.sensor_wires[2] = MonitorBoard::SensorWire::open;
    board.rails = {{{11, 2}, {5.5, 1}, {3.3, 1}}};
    await_status(all);
    EXPECT_EQ(run("echo $(cat temp1_alarm temp2_alarm temp3_fault fan1_alarm fan2_alarm "
                  "in0_min_alarm in1_max_alarm)"),
              "1 0 1 0 1 1 1");
    EXPECT_THAT(attempt("cat temp3_input").output, HasSubstr("read error"));

    pc.wire(board).outputs_connected = false;
    run("usbatxwdtctl --yes reset");
    wait(1s);
    EXPECT_THAT(run("usbatxwdtctl --json log"),
                testing::AllOf(HasSubstr(R"("volts":[11.008,5.504,)"), HasSubstr("fan-stalled-2")));

    magic_close();
    unplug(board);
    await_sysfs("link", "down");
    wait(600ms);
    EXPECT_THAT(attempt("cat in0_input").output, HasSubstr("read error")) << "no stale reading";
    run("cd / && rmmod usbatxwdt");
}

TEST_F(BusyMonitor, TheToolsSettingsSurviveALossOfPower)
{
    boot_on("6.12");
    load_hwmon();
    run("usbatxwdtctl monitor fan1=1500rpm fan2=none pulses3=4 curve3=20,100,40.5,600,70,1000 "
        "mix3=0.5,0,-0.25 rail2=0,5.5 overheat=65 repairs=0");
    unplug(board);
    await_sysfs("link", "down");
    plug(board);
    await_sysfs("link", "up");
    const std::string settings = run("usbatxwdtctl --json monitor");
    for (const char *each :
         {R"("fan1":"1500rpm")", R"("fan2":"none")", R"("fan3":"curve","pulses3":4)",
          R"("curve3":"20,100,40.5,600,70,1000")", R"("mix3":"0.5,0,-0.25")", R"("rail2":"0,5.5")",
          R"("overheat":"65")", R"("repairs":0)"})
        EXPECT_THAT(settings, HasSubstr(each));
}

class BusyPmbus : public BusyMonitor {
protected:
    void SetUp() override
    {
        port("2").plug(&adapter);
        boot_on("6.12");
        run("modprobe -a i2c_dev i2c_tiny_usb pmbus && await test -c /dev/i2c-0");
    }
    // Busybox has programs of these names too.
    std::string get(const std::string &arguments)
    {
        return run("/usr/sbin/i2cget -y 0 0x12 " + arguments);
    }
    void set(const std::string &arguments) { run("/usr/sbin/i2cset -y 0 0x12 " + arguments); }
    std::string transfer(const std::string &messages)
    {
        return run("/usr/sbin/i2ctransfer -y 0 " + messages);
    }
    std::string text(int code)
    {
        std::istringstream bytes(transfer(fmt::format("w1@0x12 {} r24", code)));
        std::string result;
        for (int byte = 0; bytes >> std::hex >> byte;)
            result += static_cast<char>(byte);
        return result.substr(1, result.at(0));
    }
};

TEST_F(BusyPmbus, LinuxsGenericDriverFindsEverySensorWithPec)
{
    set("0xe2 0");
    set("0xd9 0x37");
    run("echo pmbus 0x12 >/sys/bus/i2c/devices/i2c-0/new_device && cd /sys/class/hwmon/hwmon0",
        120s);
    EXPECT_EQ(run("cat device/pec"), "1");
    EXPECT_EQ(run("echo $(cat in*_label curr*_label power*_label)"),
              "vout1 vout2 vout3 iout1 iout2 iout3 pout1 pout2 pout3");
    for (size_t i = 0; i < 3; i++) {
        const auto [volts, amps] = board.rails[i];
        EXPECT_NEAR(number(fmt::format("in{}_input", i + 1)), volts * 1e3, 10);
        EXPECT_NEAR(number(fmt::format("curr{}_input", i + 1)), amps * 1e3, 10);
        EXPECT_NEAR(number(fmt::format("power{}_input", i + 1)), volts * amps * 1e6, 5e4);
        EXPECT_NEAR(number(fmt::format("temp{}_input", i + 1)), board.heat[i].degrees * 1e3, 250);
        EXPECT_NEAR(number(fmt::format("fan{}_input", i + 1)), board.fans[i].rpm, 150);
    }
    EXPECT_NEAR(number("in1_lcrit"), 11400, 2);
    EXPECT_EQ(number("temp1_crit"), 80'000);
    run("for fan in 1 2 3; do echo $((fan * 800)) >fan${fan}_target; done");
    const auto settled = [&] {
        return std::all_of(board.fans.begin(), board.fans.end(),
                           [wanted = 0](const Fan &fan) mutable {
                               return std::abs(fan.rpm - (wanted += 800)) < 30;
                           });
    };
    EXPECT_TRUE(wait_until(settled, 20s));
    EXPECT_THAT(run("sensors"), ContainsRegex("vout1: +12.00 V"));
}

TEST_F(BusyPmbus, I2cToolsReachTheRestAndTheBootloader)
{
    EXPECT_THAT(run("/usr/sbin/i2cdetect -y 0 0x10 0x14"), HasSubstr("-- -- 12 -- --"));
    EXPECT_EQ(transfer("w3@0x12 0x1a 1 0x8b r2"), "0x01 0xa0");
    EXPECT_EQ(text(0x99) + text(0x9a) + text(0x9c) + text(0x9e),
              "usbatxwdtmonitor-AEAFB0B1B2B3B4B5B6B7");
    EXPECT_THAT(text(0x9b) + " " + text(0x9d) + " " + text(0xae),
                testing::MatchesRegex("[0-9][.][0-9] 2[0-9-]{9} ([0-9a-f+]+|unknown)"));
    EXPECT_NE(text(0xd7), std::string(4, 0));
    set("0xe0 1 20 0 1 0 30 0 2 0 40 0 3 0 s");
    EXPECT_EQ(text(0xe0), std::string({1, 20, 0, 1, 0, 30, 0, 2, 0, 40, 0, 3, 0}));
    set("0xe1 2 1 0 1 0 0 0 sp");
    EXPECT_EQ(text(0xe1), std::string({2, 1, 0, 1, 0, 0, 0}));
    EXPECT_EQ(get("0x78 bp"), "0x00");

    board.flip(0x100, 0);
    EXPECT_EQ(text(0xd8), std::string({1, 0, 0, 0}));
    set("0xd9 0x37");
    set("0x00 1");
    EXPECT_EQ(get("0x7e bp") + get("0x19 bp") + get("0xd9 bp") + get("0xe2 bp"),
              "0x300x800x010x01");
    set("0x7e 0x20 bp");
    set("0xd8 0 0 0 0 sp");
    EXPECT_EQ(get("0x7e bp"), "0x00");
    set("0xd6 0x5a bp");
    EXPECT_TRUE(wait_until([&] { return board.resets == 2; }, 5s));
    wait(500ms);

    EXPECT_EQ(get("0xd5"), "0x02");
    set("0xd5 0xad");
    wait(500ms);
    EXPECT_EQ(get("0xd5"), "0x01");
    const std::string sum = get("0xd4 wp");
    set("0xd1 3584 wp");
    set("0xd3 " + sum + " w");
    EXPECT_EQ(get("0xd1 w") + get("0xd3 w"), "0x0e00" + sum);
    set("0xd2 1 2 3 4 5 6 7 8 i");
    EXPECT_EQ(transfer("w1@0x12 0xd2 r8"), "0x01 0x02 0x03 0x04 0x05 0x06 0x07 0x08");
    EXPECT_NE(get("0xd4 w"), sum) << "the label is erased";
}

} // namespace bench
