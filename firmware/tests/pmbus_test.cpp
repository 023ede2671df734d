// SPDX-License-Identifier: MIT
// The monitor build as an I2C slave. The codes are written out, as MoniMod's manual has them.
#include <cmath>

#include "monitor_fixture.h"

namespace bench {
namespace {

// By long division, as the SMBus specification defines it.
uint8_t pec_of(const Bytes &bytes)
{
    unsigned rest = 0;
    for (size_t bit = 0; bit < 8 * bytes.size() + 8; bit++) {
        rest = rest << 1 | (bit / 8 < bytes.size() ? bytes[bit / 8] >> (7 - bit % 8) & 1 : 0);
        rest ^= (rest & 0x100) != 0 ? 0x107 : 0;
    }
    return rest;
}

class Pmbus : public MonitorFixture {
protected:
    int byte(uint8_t code) { return bus_read({code}, 1)[0]; }
    int raw_word(uint8_t code)
    {
        const Bytes bytes = bus_read({code}, 2);
        return bytes[1] << 8 | bytes[0];
    }
    double linear11(uint8_t code)
    {
        const int raw = raw_word(code);
        return std::ldexp((raw & 0x3ff) - (raw & 0x400), (raw >> 11 & 15) - (raw >> 11 & 16));
    }
    Bytes block(uint8_t code)
    {
        const Bytes bytes = bus_read({code}, 33);
        return {bytes.begin() + 1, bytes.begin() + 1 + std::min<int>(bytes[0], 32)};
    }
    int take_faults()
    {
        const int faults = byte(0x7e);
        bus_write({0x03, pec_of({0x24, 0x03})});
        return faults;
    }
};

TEST_F(Pmbus, ReadingsComeInLinear11AndLinear16)
{
    board().heat[1].ambient = board().heat[1].degrees = -12;
    pass(5s);
    EXPECT_EQ(byte(0x20), 0x16);
    for (uint8_t page = 0; page < 3; page++) {
        const auto [volts, amps] = board().rails[page];
        bus_write({0x00, page});
        EXPECT_EQ(byte(0x00), page);
        EXPECT_NEAR(raw_word(0x8b) / 1024.0, volts, 0.01);
        EXPECT_NEAR(linear11(0x8c), amps, 0.01);
        EXPECT_NEAR(linear11(0x96), volts * amps, 0.05);
        EXPECT_NEAR(linear11(0x8d + page), board().heat[page].degrees, 0.25);
        EXPECT_NEAR(linear11(0x90 + page), board().fans[page].rpm, 15);
    }
    EXPECT_EQ(byte(0x78), 0);
}

TEST_F(Pmbus, FansAreCommandedByDutyOrRpm)
{
    EXPECT_EQ(byte(0xe2), 1);
    bus_write({0xe2, 0});
    board().fans[1].pulses_per_turn = 4;
    bus_write({0x3a, 0x9f});
    bus_write({0x3b, 0xee, 0x02});
    bus_write({0x3c, 0xe8, 0x0b});
    bus_write({0x3d, 0x9f});
    bus_write({0x3e, 0x90, 0x01});
    pass(10s);
    EXPECT_NEAR(board().duty(0), 0.75, 0.004);
    EXPECT_NEAR(board().fans[1].rpm, 2000, 40);
    EXPECT_NEAR(board().duty(2), 0.4, 0.004);
    EXPECT_EQ(raw_word(0x3b), 750);
    EXPECT_EQ(linear11(0x3c), 2000);
    EXPECT_EQ(byte(0x3a), 0x9f);
    EXPECT_EQ(byte(0x3d), 0x90) << "there is no fourth fan";
}

TEST_F(Pmbus, CurvesAndRowsAreReadRoundTheFans)
{
    bus_write({0xe0, 13, 2, 10, 0, 1, 0, 20, 0, 2, 0, 30, 0, 3, 0});
    EXPECT_EQ(block(0xe0), (Bytes{2, 10, 0, 1, 0, 20, 0, 2, 0, 30, 0, 3, 0}));
    EXPECT_EQ(block(0xe0).at(0), 0);
    bus_write({0xe1, 7, 1, 2, 0, 0xff, 0x07, 0, 0});
    EXPECT_EQ(block(0xe1), (Bytes{1, 2, 0, 0xff, 0x07, 0, 0}));
    EXPECT_EQ(block(0xe1), (Bytes{2, 0, 0, 0, 0, 1, 0}));
}

TEST_F(Pmbus, EachFaultHasItsBitAndChangesNothing)
{
    for (const auto &[bytes, fault] : std::map<Bytes, int>{{{0x01, 0x00}, 0x80},
                                                           {{0xda, 0x00}, 0x80},
                                                           {{0x8b, 1, 2}, 0x80},
                                                           {{0x00, 3}, 0x40},
                                                           {{0x3b, 0xe9, 0x03}, 0x40},
                                                           {{0xe1, 7, 3, 0, 0, 0, 0, 0, 0}, 0x40},
                                                           {{0x00, 1, 0x55}, 0x20},
                                                           {{0x3b, 1}, 0x02},
                                                           {{0xe1, 6, 0, 0, 0, 0, 0, 0, 0}, 0x02},
                                                           {Bytes(60, 0xe0), 0x02}}) {
        bus_write(bytes);
        EXPECT_EQ(byte(0x78), 0x02);
        EXPECT_EQ(take_faults(), fault) << testing::PrintToString(bytes);
    }
    EXPECT_EQ(raw_word(0x88), 0xffff);
    bus_write({0x7e, 0x02});
    EXPECT_EQ(take_faults(), 0x80);
    EXPECT_EQ(byte(0x00), 0);
    EXPECT_EQ(raw_word(0x3b), 1000);
    EXPECT_EQ(board().outputs_seen, 0);
}

TEST_F(Pmbus, WithPecOnAWriteNeedsIt)
{
    bus_write({0xd9, 0x01});
    EXPECT_EQ(byte(0x19), 0x00);
    bus_write({0xd9, 0x37});
    EXPECT_EQ(bus_read({0x19}, 2), (Bytes{0x80, pec_of({0x24, 0x19, 0x25, 0x80})}));
    bus_write({0x00, 1});
    EXPECT_EQ(take_faults(), 0x20);
    bus_write({0x00, 2, pec_of({0x24, 0x00, 2})});
    EXPECT_EQ(byte(0x00), 2);
    bus_write({0xd9, 0x0f});
    EXPECT_EQ(byte(0xd9), 0);
}

TEST_F(Pmbus, QueryKnowsEachCommandOfBothPrograms)
{
    const auto expect_access = [&](int bits, const Bytes &codes) {
        for (const uint8_t code : codes)
            EXPECT_EQ(bus_read({0x1a, 1, code}, 2)[1] & 0xe3, bits) << std::hex << +code;
    };
    const Bytes texts = {0x99, 0x9a, 0x9b, 0x9c, 0x9d, 0x9e, 0xae};
    expect_access(
        0xe0, {0x00, 0x1a, 0x3a, 0x3b, 0x3c, 0x3d, 0x3e, 0x7e, 0xd5, 0xd8, 0xd9, 0xe0, 0xe1, 0xe2});
    expect_access(0xa0,
                  {0x19, 0x20, 0x78, 0x8b, 0x8c, 0x8d, 0x8e, 0x8f, 0x90, 0x91, 0x92, 0x96, 0xd7});
    expect_access(0xa0, texts);
    expect_access(0xc0, {0xd6});
    expect_access(0x00, {0x01, 0xd1, 0xff});
    EXPECT_EQ(bus_read({0x1a, 1, 0x8c}, 3),
              (Bytes{1, 0xa0, pec_of({0x24, 0x1a, 1, 0x8c, 0x25, 1, 0xa0})}));

    bus_write({0xd5, 0xad});
    pass(300ms);
    expect_access(0xe0, {0x1a, 0xd1, 0xd2, 0xd3, 0xd5});
    expect_access(0xa0, texts);
    expect_access(0xa0, {0xd4});
    expect_access(0xc0, {0xd6});
    expect_access(0x00, {0x00, 0x8b});
    EXPECT_EQ(block(0x99), bytes_of("usbatxwdt"));
}

TEST_F(Pmbus, ItSaysWhoItIs)
{
    configure([](auto &settings) { strcpy(settings.name, "rack 4"); });
    const usbatxwdt_label label = payload_in<usbatxwdt_about>(request(USBATXWDT_CMD_ABOUT)).label;
    EXPECT_EQ(block(0x99), bytes_of("usbatxwdt"));
    EXPECT_EQ(block(0x9a), bytes_of("monitor"));
    EXPECT_EQ(block(0x9b), bytes_of(std::to_string(label.version >> 8) + "." +
                                    std::to_string(label.version & 255)));
    EXPECT_EQ(block(0x9c), bytes_of("rack 4"));
    EXPECT_EQ(block(0x9d), bytes_in(label.date));
    EXPECT_EQ(block(0x9e), bytes_of("AEAFB0B1B2B3B4B5B6B7"));
    EXPECT_EQ(block(0xae), bytes_of({label.commit, strnlen(label.commit, sizeof label.commit)}));
    pass(2500ms - now);
    EXPECT_EQ(block(0xd7), (Bytes{2, 0, 0, 0}));
}

TEST_F(Pmbus, TheBusCanRestartTheChipButNotWhileItCounts)
{
    ping(9s);
    for (const Bytes &bytes : {Bytes{0xd6, 0x5a}, Bytes{0xd5, 0xad}}) {
        bus_write(bytes);
        pass(200ms);
        EXPECT_EQ(take_faults(), 0x40);
    }
    request(USBATXWDT_CMD_STOP);
    bus_write({0xd6, 0x5b});
    pass(200ms);
    EXPECT_EQ(board().resets, 1);
    bus_write({0xd6, 0x5a});
    pass(300ms);
    EXPECT_EQ(board().resets, 2);
    EXPECT_EQ(byte(0xd5), 2);
}

TEST_F(Pmbus, ItLetsGoOfABusThatItsMasterLeft)
{
    board().i2c.send({MonitorBoard::i2c_address, false, {0x99}, false, {}});
    board().i2c.send({MonitorBoard::i2c_address, true, Bytes(2), false, {}, true});
    until([&] { return board().i2c.idle(); });
    EXPECT_NEAR(seconds(until([&] { return !board().twi.holds_data(); }, 1s)), 0.030, 0.005);
    board().twi.bus_error();
    EXPECT_EQ(byte(0x20), 0x16);
}

} // namespace
} // namespace bench
