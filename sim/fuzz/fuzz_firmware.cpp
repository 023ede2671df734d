// SPDX-License-Identifier: MIT
// For libFuzzer: any bytes, frames, pin levels and resets.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>

#include "devices/core_chip.h"
#include "devices/frames.h"

using namespace bench;

namespace {

// Whatever went before, a stick that isn't held back must still be able to answer.
void expect_an_answer(CoreChip &chip)
{
    chip.take(on_the_wire(USBATXWDT_CMD_IDENTIFY, 7));
    usbatxwdt_decoder decoder{};
    while (const auto byte = chip.give())
        if (usbatxwdt_decode(&decoder, USBATXWDT_REPLY_START, *byte) && decoder.frame.sequence == 7)
            return;
    abort();
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FuzzedDataProvider input(data, size);
    CoreChip chip;
    chip.set_power(true);
    while (input.remaining_bytes() != 0) {
        const auto choice = input.ConsumeIntegralInRange(0, 7);
        const auto number = input.ConsumeIntegral<uint8_t>();
        if (choice == 0)
            chip.take(input.ConsumeBytes<uint8_t>(number));
        else if (choice == 1)
            chip.advance(number * 20ms);
        else if (choice == 2)
            chip.set_inputs(number);
        else if (choice == 3)
            number % 2 == 0 ? chip.pull_reset_pin() : chip.set_power(false);
        else
            chip.take(
                on_the_wire(number, input.ConsumeIntegral<uint16_t>(),
                            input.ConsumeBytes<uint8_t>(input.ConsumeIntegralInRange(0, 40))));
        chip.set_power(true);
    }
    expect_an_answer(chip);
    return 0;
}
