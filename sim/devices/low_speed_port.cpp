// SPDX-License-Identifier: MIT
#include "low_speed_port.h"

namespace bench {
namespace {

// From chapter 7 of the USB 2.0 specification.
constexpr Nanoseconds reset_time = 10e6;
constexpr Nanoseconds disconnect_time = 2500;
constexpr Nanoseconds debounce_time = 100e6;
constexpr double time_out_bits = 16;
// A hub sends the keep-alive during a full-speed SOF, and the next packet follows that.
constexpr double after_keep_alive_bits = 3;
constexpr unsigned longest_packet_bits = 115;
constexpr unsigned longest_transaction_bits = 200;
// Linux tries this often, and then leaves the port off until the device is unplugged.
constexpr unsigned most_resets = 4;

Handshake handshake_in(const Bytes &packet)
{
    if (packet == Bytes{pid::ack})
        return Handshake::ack;
    if (packet == Bytes{pid::nak})
        return Handshake::nak;
    return packet == Bytes{pid::stall} ? Handshake::stall : Handshake::none;
}

} // namespace

LowSpeedPort::LowSpeedPort(TinyChip &chip) : chip_(chip)
{
    chip.watch_lines = [this](const Edge &edge, bool by_chip) { watch(edge, by_chip); };
}

void LowSpeedPort::watch(const Edge &edge, bool by_chip)
{
    if (trace != nullptr)
        trace->push_back(edge);
    if (!chip_.powered())
        attached_from_ = HUGE_VAL;
    if (!by_chip)
        return;
    if (listening_)
        heard_.push_back(edge);
    if (chip_.drives_lines() && edge.lines == Lines::k && !listening_)
        measured.collisions++;
    const bool pulls_low = edge.lines == Lines::se0 && (chip_.drives_lines() || !chip_.powered());
    low_since_ = pulls_low ? std::optional(edge.at) : std::nullopt;
}

bool LowSpeedPort::enabled() const
{
    return attached() && was_reset_ && unanswered_resets_ <= most_resets && !suspended;
}

void LowSpeedPort::advance(Duration elapsed)
{
    bench_time_ += seconds(elapsed) * 1e9;
    run_until(bench_time_);
    if (chip_.lines() == Lines::j)
        low_since_.reset();
    if (low_since_ && chip_.now() - *low_since_ > disconnect_time)
        attached_from_ = HUGE_VAL;
    else
        attached_from_ = std::min(attached_from_, chip_.now() + debounce_time);
    if (!attached()) {
        was_reset_ = false;
        unanswered_resets_ = 0;
    }
}

void LowSpeedPort::run_until(Nanoseconds time)
{
    while (next_frame_ < time) {
        chip_.run_until(next_frame_ - bit_time);
        start_frame();
    }
    chip_.run_until(time);
}

void LowSpeedPort::start_frame()
{
    if (enabled() && next_frame_ > quiet_from_) {
        chip_.schedule({next_frame_, Lines::se0});
        chip_.schedule({next_frame_ + end_of_packet, Lines::j});
        quiet_from_ = next_frame_ + end_of_packet + (after_keep_alive_bits - 2) * bit_time;
    }
    served_.clear();
    next_frame_ += frame_time;
}

void LowSpeedPort::bus_reset()
{
    was_reset_ = true;
    // One that cuts the last one's recovery short has left the device no time to answer.
    if (chip_.now() >= recovered_at_)
        unanswered_resets_++;
    if (unanswered_resets_ > most_resets)
        return;
    const Nanoseconds start = std::max(chip_.now(), quiet_from_);
    quiet_from_ = start + reset_time;
    recovered_at_ = quiet_from_ + reset_recovery;
    chip_.schedule({start, Lines::se0});
    chip_.schedule({quiet_from_, Lines::j});
}

void LowSpeedPort::reserve(unsigned bits)
{
    run_until(quiet_from_);
    if (chip_.now() + bits * bit_time > next_frame_)
        run_until(next_frame_ + 1);
}

void LowSpeedPort::send(const Bytes &packet)
{
    std::uniform_real_distribution<Nanoseconds> shift(-jitter, jitter);
    Nanoseconds at = std::max(chip_.now(), quiet_from_ + gap_bits * bit_time);
    Lines before = Lines::j;
    for (const Lines level : levels_of(packet)) {
        if (level == Lines::se0)
            break;
        if (level != before) {
            const Nanoseconds edge = at + shift(noise_);
            if (crossover > 0)
                chip_.schedule({edge - crossover, Lines::se0});
            chip_.schedule({edge, level});
        }
        before = level;
        at += bit_time;
    }
    quiet_from_ = at + end_of_packet;
    chip_.schedule({at, Lines::se0});
    chip_.schedule({quiet_from_, Lines::j});
    // The host drives that J for one bit.
    chip_.run_until(quiet_from_ + bit_time);
}

Bytes LowSpeedPort::receive()
{
    const auto ended = [&] {
        return heard_.size() > 1 && heard_[heard_.size() - 2].lines == Lines::se0;
    };
    const Nanoseconds asked_at = quiet_from_;

    heard_.clear();
    listening_ = true;
    while (!ended() &&
           chip_.now() < asked_at + bit_time * (heard_.empty()
                                                    ? time_out_bits
                                                    : time_out_bits + longest_packet_bits))
        chip_.run_until(chip_.now() + bit_time / 2);
    listening_ = false;
    quiet_from_ = ended() ? heard_.back().at : chip_.now();

    const std::optional<Bytes> packet = packet_in(heard_);
    if (!packet)
        return {};
    unanswered_resets_ = 0;
    measure(asked_at);
    return *packet;
}

void LowSpeedPort::measure(Nanoseconds asked_at)
{
    const Nanoseconds start = heard_.front().at, se0 = heard_[heard_.size() - 2].at;
    std::vector<double> bits_before = {0};
    for (size_t i = 1; i + 1 < heard_.size(); i++)
        bits_before.push_back(bits_before.back() +
                              std::round((heard_[i].at - heard_[i - 1].at) / bit_time));

    const Nanoseconds own_bit_time = (se0 - start) / bits_before.back();
    for (size_t i = 0; i < bits_before.size(); i++)
        measured.jitter_ns.include(heard_[i].at - start - bits_before[i] * own_bit_time);
    measured.bit_ns.include(own_bit_time);
    measured.turnaround_bits.include((start - asked_at) / bit_time);
    measured.end_of_packet_ns.include(heard_.back().at - se0);
}

// Low speed has no bulk transfers, so Linux gives such an endpoint one turn in each frame.
bool LowSpeedPort::takes_turn(Token token, bool reads)
{
    if (std::max({chip_.now(), quiet_from_, recovered_at_}) > bench_time_ + frame_time)
        return false;
    reserve(longest_transaction_bits);
    return token.endpoint == 0 || served_.insert(token.endpoint * 2 + (reads ? 1 : 0)).second;
}

Handshake LowSpeedPort::write(uint8_t pid, Token token, const Packet &packet)
{
    if (!enabled())
        return Handshake::none;
    if (!takes_turn(token, false))
        return Handshake::nak;
    send(token_packet(pid, token));
    send(data_packet(packet));
    return handshake_in(receive());
}

Handshake LowSpeedPort::setup(uint8_t address, const Setup &setup)
{
    Packet packet{false, {setup.type, setup.request}};
    for (const uint16_t word : {setup.value, setup.index, setup.length})
        packet.data.insert(packet.data.end(),
                           {static_cast<uint8_t>(word), static_cast<uint8_t>(word >> 8)});
    return write(pid::setup, {address, 0}, packet);
}

Handshake LowSpeedPort::out(Token token, const Packet &packet)
{
    return write(pid::out, token, packet);
}

Handshake LowSpeedPort::in(Token token, Packet &packet)
{
    if (!enabled())
        return Handshake::none;
    if (!takes_turn(token, true))
        return Handshake::nak;
    send(token_packet(pid::in, token));
    const Bytes reply = receive();
    if (const std::optional<Packet> data = data_in(reply)) {
        packet = *data;
        send({pid::ack});
        return Handshake::ack;
    }
    return handshake_in(reply) == Handshake::ack ? Handshake::none : handshake_in(reply);
}

} // namespace bench
