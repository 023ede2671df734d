// SPDX-License-Identifier: MIT
#include "usb_signal.h"

#include <cmath>

namespace bench {
namespace {

constexpr uint8_t sync = 0x80;
constexpr int longest_run_of_ones = 6;

using Bits = std::vector<bool>;

void append(Bits &bits, unsigned value, int count)
{
    for (int i = 0; i < count; i++)
        bits.push_back((value >> i & 1) != 0);
}

Bits bits_of(const Bytes &bytes)
{
    Bits bits;
    for (const uint8_t byte : bytes)
        append(bits, byte, 8);
    return bits;
}

Bytes bytes_from(const Bits &bits)
{
    Bytes bytes(bits.size() / 8);
    for (size_t i = 0; i < bytes.size() * 8; i++)
        bytes[i / 8] |= static_cast<uint8_t>((bits[i] ? 1 : 0) << i % 8);
    return bytes;
}

// The shift register of section 8.3.5, whose inverse is sent with the high bit first.
Bytes with_crc(uint8_t pid, Bits bits, int width, unsigned polynomial)
{
    unsigned remainder = ~0U;
    for (const bool bit : bits)
        remainder =
            remainder << 1 ^ (bit != ((remainder >> (width - 1) & 1) != 0) ? polynomial : 0);
    for (int i = width - 1; i >= 0; i--)
        bits.push_back((remainder >> i & 1) == 0);
    Bytes packet = bytes_from(bits);
    packet.insert(packet.begin(), pid);
    return packet;
}

} // namespace

Bytes token_packet(uint8_t pid, Token token)
{
    Bits bits;
    append(bits, token.address, 7);
    append(bits, token.endpoint, 4);
    return with_crc(pid, bits, 5, 0x05);
}

Bytes data_packet(const Packet &packet)
{
    return with_crc(packet.odd ? pid::data1 : pid::data0, bits_of(packet.data), 16, 0x8005);
}

std::optional<Packet> data_in(const Bytes &packet)
{
    if (packet.size() < 3)
        return std::nullopt;
    const Packet content{packet[0] == pid::data1, {packet.begin() + 1, packet.end() - 2}};
    return data_packet(content) == packet ? std::optional(content) : std::nullopt;
}

std::vector<Lines> levels_of(const Bytes &packet)
{
    Bytes bytes = packet;
    bytes.insert(bytes.begin(), sync);

    std::vector<Lines> levels;
    Lines level = Lines::j;
    int ones = 0;
    const auto send_zero = [&] {
        level = level == Lines::j ? Lines::k : Lines::j;
        levels.push_back(level);
        ones = 0;
    };
    for (const bool bit : bits_of(bytes)) {
        if (bit)
            levels.push_back(level);
        if (!bit || ++ones == longest_run_of_ones)
            send_zero();
    }
    levels.insert(levels.end(), {Lines::se0, Lines::se0, Lines::j});
    return levels;
}

std::optional<Bytes> packet_in(const std::vector<Edge> &edges)
{
    if (edges.size() < 3 || edges[edges.size() - 2].lines != Lines::se0)
        return std::nullopt;

    Bits bits;
    long ones = 0;
    for (size_t i = 0; i + 2 < edges.size(); i++) {
        if (edges[i].lines != (i % 2 == 0 ? Lines::k : Lines::j))
            return std::nullopt;
        if (ones != longest_run_of_ones)
            bits.push_back(false);
        ones = std::lround((edges[i + 1].at - edges[i].at) / bit_time) - 1;
        if (ones < 0 || ones > longest_run_of_ones)
            return std::nullopt;
        bits.insert(bits.end(), static_cast<size_t>(ones), true);
    }

    const Bytes bytes = bytes_from(bits);
    // A stuffed bit is due even just before the end.
    if (ones == longest_run_of_ones || bits.size() % 8 != 0 || bytes.size() < 2 || bytes[0] != sync)
        return std::nullopt;
    return Bytes(bytes.begin() + 1, bytes.end());
}

} // namespace bench
