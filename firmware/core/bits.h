// SPDX-License-Identifier: MIT
#pragma once

#include <stdint.h>

#include "features.h"

namespace usbatxwdt {

constexpr bool has_all(uint16_t bits, uint16_t wanted)
{
    return (bits & wanted) == wanted;
}

constexpr uint8_t bit_if(bool condition, uint8_t bit)
{
    return condition ? bit : 0;
}

inline void set_if(bool condition, uint8_t &bits, uint8_t bit)
{
    if (condition)
        bits |= bit;
}

// A byte at a time, for counters of any size: on an AVR that is a third of the code.
inline BY_POINTER bool count_down_bytes(void *counter, uint8_t size, uint8_t elapsed_ms)
{
    auto *byte = static_cast<uint8_t *>(counter);
    uint8_t bits_left = 0;
    for (uint8_t left = size; left != 0; left--) {
        const uint8_t before = *byte;
        bits_left |= *byte++ = before - elapsed_ms;
        elapsed_ms = before < elapsed_ms ? 1 : 0;
    }
    if (elapsed_ms == 0 && bits_left != 0)
        return false;
    for (; size != 0; size--)
        *--byte = 0;
    return true;
}

// A 32-bit counter, a byte at a time: that is half the code, and it may be packed.
inline void count_up(void *counter)
{
    auto *byte = static_cast<uint8_t *>(counter);
    for (uint8_t left = sizeof(uint32_t); left != 0; left--)
        if (++*byte++ != 0)
            return;
}

// Returns whether the time is up.
template <typename Time> bool count_down(Time &left_ms, uint8_t elapsed_ms)
{
    if (small_build && sizeof left_ms > 1)
        return count_down_bytes(&left_ms, sizeof left_ms, elapsed_ms);
    const bool up = left_ms <= elapsed_ms;
    left_ms = up ? 0 : static_cast<Time>(left_ms - elapsed_ms);
    return up;
}

} // namespace usbatxwdt
