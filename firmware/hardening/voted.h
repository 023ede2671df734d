// SPDX-License-Identifier: MIT
#pragma once

#include <stdint.h>

#include "../core/features.h"

namespace usbatxwdt {

// Repairs that the error counter hasn't been told of yet.
inline volatile uint8_t &repairs()
{
    static volatile uint8_t count;
    return count;
}

__attribute__((always_inline)) inline uint8_t majority(uint8_t first, uint8_t second, uint8_t third)
{
    return static_cast<uint8_t>((first & second) | (third & (first | second)));
}

// A byte that a hardened build keeps three times, and repairs as it is read.
class Voted {
public:
    __attribute__((always_inline)) void set(uint8_t value)
    {
        copies_[0] = value;
        if (hardened) {
            copies_[count / 2] = value;
            copies_[count - 1] = value;
        }
    }

    __attribute__((always_inline)) uint8_t get()
    {
        const uint8_t first = copies_[0];
        if (!hardened || (first == copies_[count / 2] && first == copies_[count - 1]))
            return first;
        const uint8_t value = majority(copies_[0], copies_[count / 2], copies_[count - 1]);
        set(value);
        repairs()++;
        return value;
    }

private:
    static constexpr uint8_t count = hardened ? 3 : 1;
    volatile uint8_t copies_[count];
};

} // namespace usbatxwdt
