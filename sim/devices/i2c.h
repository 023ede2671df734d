// SPDX-License-Identifier: MIT
// An I2C bus with one slave, a byte at a time.
#pragma once

#include <deque>
#include <optional>

#include "units.h"

namespace bench {

// The slave side of an AVR's two-wire interface, from the datasheet's tables of status codes.
class TwiSlave {
public:
    // The chip's side.
    uint8_t control() const;
    void write_control(uint8_t value);
    uint8_t status = 0xf8;
    uint8_t data = 0xff;
    uint8_t address = 0xfe;

    // The bus's side. None of the others may be used while it holds the clock.
    bool holds_clock() const { return flagged_; }
    bool holds_data() const { return role_ == Role::sending; }
    void start_or_stop();
    // A start or a stop in the middle of a byte.
    void bus_error();
    bool take_address(uint8_t byte);
    bool take(uint8_t byte);
    uint8_t give(bool acknowledged);

private:
    enum class Role { none, receiving, sending };
    void flag(uint8_t code, Role role);

    bool enabled_ = false;
    bool acknowledges_ = false;
    bool flagged_ = false;
    Role role_ = Role::none;
};

class I2cMaster {
public:
    // At 100 kHz.
    static constexpr Duration byte_time = 90us;

    struct Message {
        uint8_t address;
        bool reads;
        Bytes data; // for a read, as many bytes as are wanted
        bool stops;
        // Gets nothing unless all was acknowledged.
        std::function<void(const std::optional<Bytes> &)> done;
        // The master dies after the last byte, with no NAK and no stop.
        bool abandons = false;
    };

    void send(Message message) { queue_.push_back(std::move(message)); }
    bool idle() const { return queue_.empty(); }
    // Once in a byte's time.
    void step(TwiSlave &slave);

    Duration longest_stretch{};

private:
    enum class Stage { start, address, data, stop };
    void finish();

    std::deque<Message> queue_;
    Stage stage_ = Stage::start;
    size_t position_ = 0;
    bool acknowledged_ = true;
    Duration stretched_{};
};

} // namespace bench
