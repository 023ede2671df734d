// SPDX-License-Identifier: MIT
// The monitor build's readings, fans and alarms.
#include "monitor_fixture.h"

namespace bench {
namespace {

class Monitor : public MonitorFixture {
protected:
    bool flat_out() { return board().duty(0) == 1 && board().duty(1) == 1 && board().duty(2) == 1; }
    void hold_temperatures(std::array<double, 3> degrees)
    {
        for (size_t i = 0; i < 3; i++)
            board().heat[i].ambient = board().heat[i].degrees = degrees[i];
    }
    // The least and the most.
    std::pair<double, double> range_over(Duration duration, const std::function<double()> &value)
    {
        std::pair range{value(), value()};
        until(
            [&] {
                range = {std::min(range.first, value()), std::max(range.second, value())};
                return false;
            },
            duration);
        return range;
    }
    void expect_alarm(unsigned alarm, unsigned flag)
    {
        EXPECT_EQ(+sensors().alarms, alarm);
        EXPECT_EQ(status().flags & 0xff00, flag);
    }
};

TEST_F(Monitor, EachInputHasItsOwnReading)
{
    board().rails = {{{12.2, 9.5}, {4.9, 3.2}, {3.4, 0.8}}};
    hold_temperatures({-10, 41.2, 70});
    board().fans[2].full_rpm = 12'000;
    pass(8s);
    const usbatxwdt_sensors now = sensors();
    for (size_t i = 0; i < 3; i++) {
        EXPECT_NEAR(now.millivolts[i], board().rails[i].volts * 1000, 8);
        EXPECT_NEAR(now.milliamps[i], board().rails[i].amps * 1000, 8);
        EXPECT_NEAR(static_cast<int16_t>(now.centidegrees[i]), board().heat[i].degrees * 100, 20);
        EXPECT_NEAR(now.rpm[i], board().fans[i].rpm, board().fans[i].rpm / 100);
    }
    expect_alarm(0, 0);
}

TEST_F(Monitor, ACurveInterpolatesItsMixAndIsFlatBeyondItsEnds)
{
    hold_temperatures({20, 40, 70});
    pass(3s);
    EXPECT_NEAR(board().duty(0), 0.3, 0.004);
    EXPECT_NEAR(board().duty(1), 0.433, 0.004);
    EXPECT_NEAR(board().duty(2), 1, 0.004);

    // 0.25, 0 and 0.5 make 40 degrees.
    ASSERT_EQ(write_register(USBATXWDT_REG_TEMP_MATRIX_ROW, {0, 1, 0xf0, 0, 0, 1, 0xf8}), 0);
    ASSERT_EQ(write_register(USBATXWDT_REG_TEMP_CURVE_POINTS,
                             {0, 10, 0, 0, 0, 30, 0, 200, 0, 50, 0, 0x20, 3}),
              0);
    pass(200ms);
    EXPECT_NEAR(board().duty(0), 0.5, 0.004);
    EXPECT_EQ(
        write_register(USBATXWDT_REG_TEMP_CURVE_POINTS, {0, 30, 0, 0, 0, 10, 0, 0, 0, 50, 0, 0, 0}),
        USBATXWDT_BAD_VALUE);
}

TEST_F(Monitor, TheSpeedSettlesWithin5PercentIn10SecondsAndDoesNotHunt)
{
    auto &fans = board().fans;
    fans = {{{1500, 2s}, {3000, 1s}, {12'000, 400ms}}};
    for (const double share : {0.8, 0.3, 0.95, 0.5}) {
        for (uint8_t i = 0; i < 3; i++)
            set_fan(i, USBATXWDT_FAN_RPM, share * fans[i].full_rpm);
        std::array<Duration, 3> settled{};
        std::array<double, 3> least{2, 2, 2}, most{};
        for (Duration at = 0s; at < 16s; at += 20ms, pass(20ms)) {
            for (size_t i = 0; i < 3; i++) {
                const double ratio = fans[i].rpm / (share * fans[i].full_rpm);
                settled[i] = std::abs(ratio - 1) > 0.05 ? at : settled[i];
                least[i] = at > 12s ? std::min(least[i], ratio) : 2;
                most[i] = at > 12s ? std::max(most[i], ratio) : 0;
            }
        }
        for (size_t i = 0; i < 3; i++) {
            printf("%.0f RPM of %.0f: settled in %.1f s, then moves by %.1f %%\n",
                   share * fans[i].full_rpm, fans[i].full_rpm, seconds(settled[i]),
                   100 * (most[i] - least[i]));
            EXPECT_LT(settled[i], 10s);
            EXPECT_LT(most[i] - least[i], 0.02);
        }
    }
}

TEST_F(Monitor, ACurveInRpmHoldsAHeatSourceWithoutHunting)
{
    // 1000, 1500 and 3000 RPM at 30, 45 and 60 degrees.
    write_register(USBATXWDT_REG_TEMP_CURVE_POINTS,
                   {0, 30, 0, 0xe8, 0x03, 45, 0, 0xee, 0x0a, 60, 0, 0xee, 0x12});
    set_fan(0, USBATXWDT_FAN_CURVE_RPM);
    pass(4s);
    board().heat[0].watts = 40;
    pass(10s);
    const auto [slowest, fastest] = range_over(10s, [&] { return board().fans[0].rpm; });
    const double wanted = 1500 + (board().heat[0].degrees - 45) * 100;
    printf("%.1f degrees, %.0f to %.0f RPM for %.0f\n", board().heat[0].degrees, slowest, fastest,
           wanted);
    EXPECT_GT(wanted, 2000);
    EXPECT_GT(slowest, wanted * 0.95);
    EXPECT_LT(fastest, wanted * 1.05);
}

TEST_F(Monitor, ADeadSensorSendsAllFansToFullSpeed)
{
    for (const auto fault : {MonitorBoard::SensorWire::open, MonitorBoard::SensorWire::shorted}) {
        set_fan(0, USBATXWDT_FAN_DUTY, 400);
        board().sensor_wires[1] = fault;
        pass(250ms);
        EXPECT_TRUE(flat_out());
        expect_alarm(USBATXWDT_ALARM_SENSOR_DEAD << 1, USBATXWDT_FLAG_SENSOR_DEAD);
        board().sensor_wires[1] = MonitorBoard::SensorWire::sound;
        pass(250ms);
        EXPECT_NEAR(board().duty(0), 0.4, 0.004);
    }
}

TEST_F(Monitor, AStalledFanDoesTooButNotOneThatIsStoppedOrAbsent)
{
    set_fan(0, USBATXWDT_FAN_DUTY, 0);
    write_register(USBATXWDT_REG_FAN_CONFIG_3_4, {0});
    board().sensor_wires[2] = MonitorBoard::SensorWire::open;
    board().fans[0].rpm = 0;
    board().fans[2].blocked = true;
    pass(6s);
    expect_alarm(0, 0);

    board().fans[1].blocked = true;
    EXPECT_NEAR(seconds(until([&] { return flat_out(); }, 9s)), 4, 0.3);
    pass(200ms);
    expect_alarm(USBATXWDT_ALARM_FAN_STALLED << 1, USBATXWDT_FLAG_FAN_STALLED);
    board().fans[1].blocked = false;
    pass(1s);
    expect_alarm(0, 0);
}

TEST_F(Monitor, HeatAndRailsRaiseAlarmsThatComeUnasked)
{
    status();
    pass(50ms);
    frames.clear();
    hold_temperatures({25, 25, 81});
    pass(2500ms);
    ASSERT_EQ(frames.size(), 1);
    EXPECT_EQ(+payload_in<usbatxwdt_status>(frames[0]).flags, USBATXWDT_FLAG_OVERHEAT);
    hold_temperatures({25, 25, 78});
    pass(2s);
    EXPECT_TRUE(flat_out());

    hold_temperatures({25, 25, 25});
    board().rails[0].volts = 11.3;
    board().rails[2].volts = 3.5;
    pass(1s);
    expect_alarm(USBATXWDT_ALARM_RAIL_LOW | USBATXWDT_ALARM_RAIL_HIGH << 2,
                 USBATXWDT_FLAG_RAIL_LOW | USBATXWDT_FLAG_RAIL_HIGH);
}

TEST_F(Monitor, FanSettingsPersistWheneverThePowerFails)
{
    uint16_t stored = 500;
    set_fan(1, USBATXWDT_FAN_DUTY, stored);
    pass(5s);
    for (Duration cut = 0ms; cut < 1100ms; cut += 75ms) {
        const uint16_t next = stored + 20;
        set_fan(1, USBATXWDT_FAN_DUTY, next);
        write_register(USBATXWDT_REG_STORE_USER_ALL, {});
        pass(cut);
        cycle_power();
        const long duty = std::lround(board().duty(1) * 50) * 20;
        ASSERT_TRUE(duty == next || (duty == stored && cut < 800ms)) << duty << " " << seconds(cut);
        stored = duty;
    }
}

TEST_F(Monitor, ARestartWaitsForUnsavedSettings)
{
    set_fan(1, USBATXWDT_FAN_DUTY, 700);
    write_register(USBATXWDT_REG_UC_RESET, {USBATXWDT_KEY_RESET});
    reconnect();
    EXPECT_NEAR(board().duty(1), 0.7, 0.004);
}

TEST_F(Monitor, AProgramThatSetsTheFansAllDayDoesNotWearTheEepromOut)
{
    unsigned saves = 0;
    for (uint16_t duty = 500; duty < 512; duty++) {
        const auto before = board().eeprom;
        set_fan(0, USBATXWDT_FAN_DUTY, duty);
        pass(4500ms);
        saves += board().eeprom != before;
    }
    EXPECT_EQ(saves, 9);
}

TEST_F(Monitor, TheBlackBoxTellsACrashFromAFailingSupply)
{
    for (const double dip : {12.0, 10.4}) {
        ping(1s);
        pass(200ms);
        ping(1s);
        pass(100ms);
        board().rails[0].volts = dip;
        pass(40ms);
        board().rails[0] = {12, dip / 2};
        ping(1s);
        until_outputs(line);
        until_outputs(0);
        cycle_power();
        const auto last = payload_in<usbatxwdt_last_sensors>(
            request(USBATXWDT_CMD_READ_LAST_SENSORS, word(record(0).number)));
        EXPECT_NEAR(last.lowest_millivolts[0], dip * 1000, 8);
        EXPECT_NEAR(last.sensors.millivolts[0], 12'000, 8);
        EXPECT_NEAR(last.sensors.milliamps[0], dip * 500, 8);
    }
    EXPECT_EQ(result_of(USBATXWDT_CMD_READ_LAST_SENSORS, word(7)), USBATXWDT_NO_RECORD);
}

TEST_F(Monitor, ADipLongBeforeTheBiteIsForgotten)
{
    board().rails[0].volts = 9;
    pass(100ms);
    board().rails[0].volts = 12;
    for (int pings = 0; pings < 3; pings++, pass(100ms))
        ping(500ms);
    pass(1500ms);
    EXPECT_EQ(+payload_in<usbatxwdt_last_sensors>(request(USBATXWDT_CMD_READ_LAST_SENSORS, word(0)))
                   .lowest_millivolts[0],
              12'000);
}

TEST_F(Monitor, TheRecordIsWholeBeforeTheLineCutsThePower)
{
    pc.line_cuts_usb = true;
    write_register(USBATXWDT_REG_STORE_USER_ALL, {});
    ping(100ms);
    until_outputs(line);
    pass(10ms);
    connect();
    EXPECT_EQ(record(0).cause, USBATXWDT_CAUSE_TIMEOUT);
}

TEST_F(Monitor, NothingDelaysABiteOrLosesItsRecord)
{
    const auto flood = [&] {
        if (board().i2c.idle()) {
            board().i2c.send(
                {MonitorBoard::i2c_address, false, {USBATXWDT_REG_MFR_SERIAL}, false, {}});
            board().i2c.send({MonitorBoard::i2c_address, true, Bytes(1), true, {}});
        }
    };
    const auto stick_the_bus = [&] {
        if (board().i2c.idle())
            board().i2c.send({MonitorBoard::i2c_address, true, Bytes(1), false, {}, true});
    };
    const auto ask_over_usb = [&] {
        if (host->idle(2))
            host->write(2, on_the_wire(USBATXWDT_CMD_READ_SENSORS, 1),
                        [](Handshake, const Bytes &) {});
    };
    const std::map<std::string, std::function<void()>> troubles = {{"calm", [] {}},
                                                                   {"I2C flood", flood},
                                                                   {"stuck bus", stick_the_bus},
                                                                   {"all, with noise", [&] {
                                                                        board().tachometer_noise =
                                                                            0.5;
                                                                        flood();
                                                                        ask_over_usb();
                                                                    }}};
    for (const auto &[name, trouble] : troubles) {
        install_image("monitor");
        // The slowest record: each byte of its slot has to change. The ring starts at 91.
        std::fill(board().eeprom.begin() + 91, board().eeprom.end(), 0x5a);
        pc.line_cuts_usb = true;
        write_register(USBATXWDT_REG_STORE_USER_ALL, {});
        ping(1s);
        const std::function<void()> &make = trouble;
        const Duration took = until([&] { return make(), pc.outputs() == line; }, 2s);
        printf("%s: %.3f s\n", name.c_str(), seconds(took));
        EXPECT_GE(took, 1s) << name;
        EXPECT_LE(took, 1240ms) << name;
        EXPECT_EQ(board().resets, 1);
        pass(10ms);
        connect();
        EXPECT_EQ(record(0).cause, USBATXWDT_CAUSE_TIMEOUT) << name;
    }
}

TEST_F(Monitor, SpikesOnATachometerAreNoPulses)
{
    set_fan(0, USBATXWDT_FAN_DUTY, 500);
    board().tachometer_noise = 0.01;
    pass(6s);
    for (int looks = 0; looks < 10; looks++, pass(100ms))
        EXPECT_NEAR(sensors().rpm[0], board().fans[0].rpm, 35);
}

} // namespace
} // namespace bench
