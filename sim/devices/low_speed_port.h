// SPDX-License-Identifier: MIT
#pragma once

#include <algorithm>
#include <cmath>
#include <set>

#include "tiny_chip.h"

namespace bench {

struct Range {
    void include(double value)
    {
        least = std::min(least, value);
        most = std::max(most, value);
    }

    double least = HUGE_VAL;
    double most = -HUGE_VAL;
};

// A host's low-speed port, which drives and reads a chip's pins bit by bit. A transaction runs
// the chip ahead of the bench's time, by about a frame at most.
class LowSpeedPort : public UsbDevice {
public:
    explicit LowSpeedPort(TinyChip &chip);
    LowSpeedPort(const LowSpeedPort &) = delete;
    LowSpeedPort &operator=(const LowSpeedPort &) = delete;

    void advance(Duration elapsed);

    bool attached() const override { return chip_.powered() && chip_.now() >= attached_from_; }
    bool low_speed() const override { return true; }
    void bus_reset() override;
    Handshake setup(uint8_t address, const Setup &setup) override;
    Handshake out(Token token, const Packet &packet) override;
    Handshake in(Token token, Packet &packet) override;

    // The steps of a transaction, for tests that break the rules. The first waits for the next
    // frame if this one hasn't the time left.
    void reserve(unsigned bits);
    void send(const Bytes &packet);
    // Empty after a time-out, or if the signal is broken.
    Bytes receive();
    void idle(Nanoseconds time) { run_until(chip_.now() + time); }

    // No keep-alives.
    bool suspended = false;
    // The least that the specification allows between two packets.
    double gap_bits = 2;
    // From a bus reset to the first packet, as on Linux. The specification allows 10 ms.
    Nanoseconds reset_recovery = 50e6;
    // Each edge moves by up to this, either way.
    Nanoseconds jitter = 0;
    // How long both lines are low in each edge.
    Nanoseconds crossover = 0;
    Nanoseconds end_of_packet = 2 * bit_time;

    // Of all that the chip has sent.
    struct Measures {
        Range turnaround_bits;
        Range bit_ns;
        Range jitter_ns; // of an edge, against its packet's own rate
        Range end_of_packet_ns;
        unsigned collisions = 0;
    } measured;
    // Gets every edge on the bus, if set.
    std::vector<Edge> *trace = nullptr;

private:
    void watch(const Edge &edge, bool by_chip);
    void run_until(Nanoseconds time);
    void start_frame();
    bool takes_turn(Token token, bool reads);
    Handshake write(uint8_t pid, Token token, const Packet &packet);
    void measure(Nanoseconds asked_at);
    bool enabled() const;

    TinyChip &chip_;
    std::minstd_rand noise_;
    Nanoseconds bench_time_ = 0;
    Nanoseconds next_frame_ = 0;
    // When the last packet, keep-alive or reset ended.
    Nanoseconds quiet_from_ = 0;
    std::optional<Nanoseconds> low_since_ = 0;
    Nanoseconds attached_from_ = HUGE_VAL;
    unsigned unanswered_resets_ = 0;
    bool was_reset_ = false;
    Nanoseconds recovered_at_ = 0;
    std::set<int> served_;
    bool listening_ = false;
    std::vector<Edge> heard_;
};

} // namespace bench
