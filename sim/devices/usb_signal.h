// SPDX-License-Identifier: MIT
// Low-speed USB packets as levels in time, after chapters 7 and 8 of the USB 2.0 specification.
#pragma once

#include <optional>

#include "usb_device.h"

namespace bench {

using Nanoseconds = double;
constexpr Nanoseconds bit_time = 1e9 / 1.5e6;
constexpr Nanoseconds frame_time = 1e6;

// D- is bit 0 and D+ bit 1.
enum class Lines : uint8_t { se0, j, k, se1 };

struct Edge {
    Nanoseconds at;
    Lines lines;
};

namespace pid {
constexpr uint8_t out = 0xe1, in = 0x69, setup = 0x2d, data0 = 0xc3, data1 = 0x4b;
constexpr uint8_t ack = 0xd2, nak = 0x5a, stall = 0x1e;
} // namespace pid

// From the PID to the CRC.
Bytes token_packet(uint8_t pid, Token token);
Bytes data_packet(const Packet &packet);
std::optional<Packet> data_in(const Bytes &packet);

// One level for each bit time, from SYNC to the J that ends the packet.
std::vector<Lines> levels_of(const Bytes &packet);
// Takes the edges from the first K to that J. Returns nothing unless they are well formed.
std::optional<Bytes> packet_in(const std::vector<Edge> &edges);

} // namespace bench
