// SPDX-License-Identifier: MIT
#pragma once

#include <deque>
#include <optional>
#include <random>

#include "units.h"

namespace bench {

// The share of packets that each mishap befalls.
struct Noise {
    double lost = 0;
    double delayed = 0;
    double split = 0;
    double corrupted = 0; // by one flipped bit
    unsigned most_spoiled_in_a_row = ~0U;
};

// One direction of a link. Packets keep their order, as they do on USB.
class NoisyLine {
public:
    static constexpr Duration longest_delay = 40ms;

    void send(Bytes packet);
    void advance(Duration elapsed) { now_ += elapsed; }
    bool empty() const { return packets_.empty(); }
    // The packet that has arrived, if any.
    const Bytes *front() const;
    void pop() { packets_.pop_front(); }
    void clear() { packets_.clear(); }
    void seed(uint32_t value) { random_.seed(value); }

    Noise noise;

private:
    bool befalls(double share) { return share > 0 && below(1000) < share * 1000; }
    uint32_t below(size_t limit) { return static_cast<uint32_t>(random_() % limit); }

    std::minstd_rand random_;
    unsigned spoiled_in_a_row_ = 0;
    Duration now_{};
    std::deque<std::pair<Duration, Bytes>> packets_;
};

} // namespace bench
