// SPDX-License-Identifier: MIT
// A bus reset in the middle of a control transfer. Some hosts send several resets in a row.
#include "fixture.h"

namespace bench {
namespace {

class BusReset : public OnEveryBoard {
protected:
    // At once, so that the chip can meet both the last transaction and the reset in one interrupt.
    void expect_to_answer_after_a_reset()
    {
        host->reset();
        pass(30ms);
        Bytes descriptor;
        EXPECT_EQ(control(setup_for(get_descriptor, 0x100, 0, 18), descriptor), Handshake::ack);
        EXPECT_EQ(descriptor, host->device_descriptor());
    }
};

TEST_P(BusReset, MayComeInAnyFrameOfSetAddress)
{
    close_port();
    for (Duration after = 19ms; after <= 24ms; after += 1ms) {
        SCOPED_TRACE(after / 1ms);
        host->reset();
        pass(after);
        expect_to_answer_after_a_reset();
    }
}

TEST_P(BusReset, MayComeInAnyFrameOfAControlRead)
{
    close_port();
    for (Duration after = 1ms; after <= 5ms; after += 1ms) {
        SCOPED_TRACE(after / 1ms);
        host->control(setup_for(get_descriptor, 0x200, 0, 255), {}, UsbHost::ignore);
        pass(after);
        expect_to_answer_after_a_reset();
    }
}

RUN_ON(BusReset, "pico", "promicro", "monitor", "attiny85");

} // namespace
} // namespace bench
