// SPDX-License-Identifier: MIT
#include "noisy_line.h"

namespace bench {

void NoisyLine::send(Bytes packet)
{
    if (packet.empty())
        return;
    const bool may_spoil = spoiled_in_a_row_ < noise.most_spoiled_in_a_row;
    const bool lost = may_spoil && befalls(noise.lost);
    const bool corrupted = may_spoil && befalls(noise.corrupted);
    spoiled_in_a_row_ = lost || corrupted ? spoiled_in_a_row_ + 1 : 0;
    if (lost)
        return;
    if (corrupted)
        packet[below(packet.size())] ^= static_cast<uint8_t>(1U << below(8));

    Duration arrival = now_;
    if (befalls(noise.delayed))
        arrival += Duration(below(longest_delay.count()));
    if (packet.size() > 1 && befalls(noise.split)) {
        const auto rest = packet.begin() + 1 + below(packet.size() - 1);
        packets_.emplace_back(now_, Bytes(packet.begin(), rest));
        packet.erase(packet.begin(), rest);
        arrival = std::max<Duration>(arrival, now_ + 2ms);
    }
    packets_.emplace_back(arrival, std::move(packet));
}

const Bytes *NoisyLine::front() const
{
    return empty() || packets_.front().first > now_ ? nullptr : &packets_.front().second;
}

} // namespace bench
