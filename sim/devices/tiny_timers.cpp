// SPDX-License-Identifier: MIT
#include "tiny_timers.h"

#include <algorithm>
#include <array>

namespace bench {

uint64_t TinyTimers::divisor_0() const
{
    constexpr std::array<uint64_t, 8> divisors = {0, 1, 8, 64, 256, 1024, 0, 0};
    return divisors[registers_[tccr0b] & 7U];
}

uint64_t TinyTimers::divisor_1() const
{
    return (1U << (registers_[tccr1] & 15U)) / 2;
}

void TinyTimers::plan_from(uint64_t cycle)
{
    // The prescalers run all the time.
    const auto next = [&](uint64_t divisor) {
        return divisor == 0 ? UINT64_MAX : (cycle / divisor + 1) * divisor;
    };
    next_0_ = next(divisor_0());
    next_1_ = next(divisor_1());
    next_tick_ = std::min(next_0_, next_1_);
}

void TinyTimers::run_to(uint64_t cycle)
{
    for (; next_0_ <= cycle; next_0_ += divisor_0())
        tick_0();
    for (; next_1_ <= cycle; next_1_ += divisor_1())
        tick_1();
    next_tick_ = std::min(next_0_, next_1_);
}

void TinyTimers::flag_if(bool condition, Flag flag)
{
    if (condition)
        registers_[tifr] |= flag;
}

void TinyTimers::tick_0()
{
    const uint8_t count = registers_[tcnt0];
    const bool clears = (registers_[tccr0a] & 3) == 2 && count == registers_[ocr0a];
    flag_if(count == registers_[ocr0a], ocf0a);
    flag_if(count == registers_[ocr0b], ocf0b);
    flag_if(count == 0xff, tov0);
    registers_[tcnt0] = clears ? 0 : static_cast<uint8_t>(count + 1);
}

void TinyTimers::tick_1()
{
    constexpr uint8_t ctc1 = 0x80, pwm1a = 0x40;
    const uint8_t count = registers_[tcnt1];
    const bool clears = (registers_[tccr1] & (ctc1 | pwm1a)) != 0 && count == registers_[ocr1c];
    flag_if(count == registers_[ocr1a], ocf1a);
    flag_if(count == registers_[ocr1b], ocf1b);
    flag_if(count == 0xff || (clears && (registers_[tccr1] & pwm1a) != 0), tov1);
    registers_[tcnt1] = clears ? 0 : static_cast<uint8_t>(count + 1);
}

} // namespace bench
