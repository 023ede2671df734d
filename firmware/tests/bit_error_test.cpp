// SPDX-License-Identifier: MIT
// A damaged frame does nothing: neither as a frame, nor as ASCII commands.
#include <gtest/gtest.h>

#include "devices/core_chip.h"
#include "devices/frames.h"

namespace bench {
namespace {

struct StartingState {
    const char *name;
    Bytes preparation;
};

class BitErrors : public testing::TestWithParam<StartingState> {
protected:
    void SetUp() override
    {
        chip.set_power(true);
        chip.take(GetParam().preparation);
        chip.advance(20ms);
        before = look();
    }

    // No time passes but for this, so the time left may fall but never rise or jump.
    usbatxwdt_status look()
    {
        while (chip.give()) {
        }
        chip.take(on_the_wire(USBATXWDT_CMD_STATUS, 0));
        usbatxwdt_decoder decoder{};
        while (const auto byte = chip.give())
            if (usbatxwdt_decode(&decoder, USBATXWDT_REPLY_START, *byte))
                break;
        return payload_in<usbatxwdt_status>(decoder.frame);
    }

    // The line has been quiet before, which is when the ASCII front end listens.
    void expect_harmless(const Bytes &bytes)
    {
        chip.advance(251ms);
        chip.take(GetParam().preparation);
        chip.advance(20ms);
        chip.advance(101ms);
        chip.take(bytes);
        chip.advance(20ms);
        const usbatxwdt_status after = look();
        ASSERT_EQ(after.state, before.state) << testing::PrintToString(bytes);
        ASSERT_NEAR(after.left_ms, before.left_ms, 121) << testing::PrintToString(bytes);
        ASSERT_EQ(chip.outputs() + chip.eeprom_writes, 0) << testing::PrintToString(bytes);
    }

    // Their payloads are full of the bytes that ASCII commands are made of.
    const std::vector<Bytes> dangerous = {
        on_the_wire(USBATXWDT_CMD_STOP, 0x3031), on_the_wire(USBATXWDT_CMD_RESTART, 0x3131, {0}),
        on_the_wire(USBATXWDT_CMD_PING, 0x3130,
                    {'1', 0, 0, 0, 0, 'R', 'S', 'T', 'O', 'F', 'F', '0', '1'})};
    CoreChip chip;
    usbatxwdt_status before{};
};

TEST_P(BitErrors, OneOrTwoFlippedBits)
{
    for (const Bytes &frame : dangerous)
        for (size_t first = 0; first < 8 * frame.size(); first++)
            for (size_t second = first; second < 8 * frame.size() && !HasFailure(); second++) {
                Bytes bytes = frame;
                bytes[first / 8] ^= 1U << first % 8;
                if (second != first)
                    bytes[second / 8] ^= 1U << second % 8;
                expect_harmless(bytes);
            }
}

TEST_P(BitErrors, AnyPieceMissing)
{
    for (const Bytes &frame : dangerous)
        for (long from = 0; from < std::ssize(frame); from++)
            for (long to = from + 1; to <= std::ssize(frame) && !HasFailure(); to++) {
                Bytes bytes = frame;
                bytes.erase(bytes.begin() + from, bytes.begin() + to);
                expect_harmless(bytes);
            }
}

TEST_P(BitErrors, TheSameFramesActWhenWhole)
{
    chip.take(dangerous[1]);
    EXPECT_EQ(look().state, USBATXWDT_STATE_ACTING);
}

Bytes armed_by_frames()
{
    Bytes bytes = on_the_wire(USBATXWDT_CMD_HELLO, 1, bytes_in(uint32_t{1000}));
    for (const uint8_t byte : on_the_wire(USBATXWDT_CMD_PING, 2, ping_for(100s)))
        bytes.push_back(byte);
    return bytes;
}

INSTANTIATE_TEST_SUITE_P(, BitErrors,
                         testing::Values(StartingState{"idle", {}},
                                         StartingState{"armed_by_text", {'8'}},
                                         StartingState{"armed_by_frames", armed_by_frames()}),
                         [](const auto &info) { return info.param.name; });

} // namespace
} // namespace bench
