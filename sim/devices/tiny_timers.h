// SPDX-License-Identifier: MIT
#pragma once

#include <cstdint>

namespace bench {

// The two timers of an ATtiny85, since simavr's timer 1 is wrong. They count up on the system
// clock and set their flags. They drive no pins.
class TinyTimers {
public:
    enum Register : uint16_t {
        ocr0b = 0x48,
        ocr0a = 0x49,
        tccr0a = 0x4a,
        ocr1b = 0x4b,
        ocr1c = 0x4d,
        ocr1a = 0x4e,
        tcnt1 = 0x4f,
        tccr1 = 0x50,
        tcnt0 = 0x52,
        tccr0b = 0x53,
        tifr = 0x58,
        timsk = 0x59,
    };
    // In TIFR and TIMSK.
    enum Flag : uint8_t { tov0 = 2, tov1 = 4, ocf0b = 8, ocf0a = 16, ocf1b = 32, ocf1a = 64 };

    explicit TinyTimers(uint8_t *registers = nullptr) : registers_(registers) {}

    uint64_t next_tick() const { return next_tick_; }
    // Also after a change of a prescaler.
    void plan_from(uint64_t cycle);
    void run_to(uint64_t cycle);

private:
    uint64_t divisor_0() const;
    uint64_t divisor_1() const;
    void tick_0();
    void tick_1();
    void flag_if(bool condition, Flag flag);

    uint8_t *registers_;
    uint64_t next_0_ = UINT64_MAX;
    uint64_t next_1_ = UINT64_MAX;
    uint64_t next_tick_ = UINT64_MAX;
};

} // namespace bench
