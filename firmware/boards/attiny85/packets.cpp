// SPDX-License-Identifier: MIT
#include "packets.h"

namespace usbatxwdt {
namespace {

// Of any data followed by its own CRC.
constexpr uint16_t crc16_residue = 0x4ffe;

uint16_t crc16(const uint8_t *data, uint8_t size)
{
    uint16_t crc = 0xffff;
    for (; size != 0; size--) {
        crc ^= *data++;
        // The carry is the bit that has left.
        for (uint8_t bits = 8; bits != 0; bits--)
            asm("lsr %B0\n ror %A0\n brcc 1f\n eor %B0, %B1\n eor %A0, %A1\n1:"
                : "+r"(crc)
                : "r"(uint16_t{0xa001}));
    }
    return ~crc;
}

} // namespace

void answer_to_address(uint8_t address)
{
    TOKEN_LOW = address;
    uint8_t crc = address ^ 0x1fU;
    for (uint8_t bits = 11; bits != 0; bits--) {
        if ((crc & 1U) != 0)
            crc ^= 0x28U;
        crc >>= 1U;
    }
    TOKEN_HIGH = static_cast<uint8_t>(~crc) * 8U;
}

bool is_sound(const Inbox &inbox, uint8_t size)
{
    asm volatile("" ::: "memory");
    return crc16(inbox.data, size - 1) == crc16_residue;
}

void send(Outbox &outbox, uint8_t length)
{
    const uint16_t crc = crc16(outbox.data, length);
    outbox.data[length] = crc;
    outbox.data[length + 1] = crc >> 8U;
    outbox.pid ^= PID_DATA0 ^ PID_DATA1;
    asm volatile("" ::: "memory");
    outbox.count = COUNT_FOR(length + packet_overhead);
}

} // namespace usbatxwdt
