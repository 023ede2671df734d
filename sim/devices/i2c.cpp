// SPDX-License-Identifier: MIT
#include "i2c.h"

#include <utility>

namespace bench {
namespace {

constexpr uint8_t twint = 0x80, twea = 0x40, twsto = 0x10, twen = 0x04;

enum Status : uint8_t {
    illegal_condition = 0x00,
    addressed_to_receive = 0x60,
    received = 0x80,
    received_and_refused = 0x88,
    stopped = 0xa0,
    addressed_to_send = 0xa8,
    sent = 0xb8,
    sent_and_refused = 0xc0,
    sent_the_last = 0xc8,
    nothing = 0xf8,
};

} // namespace

uint8_t TwiSlave::control() const
{
    return static_cast<uint8_t>((flagged_ ? twint : 0) | (acknowledges_ ? twea : 0) |
                                (enabled_ ? twen : 0));
}

void TwiSlave::write_control(uint8_t value)
{
    enabled_ = (value & twen) != 0;
    acknowledges_ = (value & twea) != 0;
    if (!enabled_ || (value & twsto) != 0)
        role_ = Role::none;
    // Only a stop, or being switched off, ends a bus error.
    if ((value & twint) != 0 &&
        (status != illegal_condition || (value & twsto) != 0 || !enabled_)) {
        flagged_ = false;
        status = nothing;
    }
}

void TwiSlave::flag(uint8_t code, Role role)
{
    status = code;
    role_ = role;
    flagged_ = true;
}

void TwiSlave::start_or_stop()
{
    if (role_ == Role::receiving)
        flag(stopped, Role::none);
    else if (role_ == Role::sending)
        bus_error();
}

void TwiSlave::bus_error()
{
    if (enabled_)
        flag(illegal_condition, Role::none);
}

bool TwiSlave::take_address(uint8_t byte)
{
    if (!enabled_ || !acknowledges_ || byte >> 1 != address >> 1)
        return false;
    if ((byte & 1) != 0)
        flag(addressed_to_send, Role::sending);
    else
        flag(addressed_to_receive, Role::receiving);
    return true;
}

bool TwiSlave::take(uint8_t byte)
{
    if (role_ != Role::receiving)
        return false;
    data = byte;
    if (acknowledges_)
        flag(received, Role::receiving);
    else
        flag(received_and_refused, Role::none);
    return acknowledges_;
}

uint8_t TwiSlave::give(bool acknowledged)
{
    if (role_ != Role::sending)
        return 0xff;
    if (acknowledged && acknowledges_)
        flag(sent, Role::sending);
    else
        flag(acknowledged ? sent_the_last : sent_and_refused, Role::none);
    return data;
}

void I2cMaster::finish()
{
    const Message message = std::move(queue_.front());
    queue_.pop_front();
    stage_ = Stage::start;
    position_ = 0;
    if (message.done)
        message.done(acknowledged_ ? std::optional(message.data) : std::nullopt);
}

void I2cMaster::step(TwiSlave &slave)
{
    stretched_ = slave.holds_clock() ? stretched_ + byte_time : 0us;
    longest_stretch = std::max(longest_stretch, stretched_);
    if (idle() || slave.holds_clock())
        return;

    Message &message = queue_.front();
    switch (stage_) {
    case Stage::start:
        slave.start_or_stop();
        stage_ = Stage::address;
        return;
    case Stage::address:
        acknowledged_ = slave.take_address(
            static_cast<uint8_t>(message.address << 1 | (message.reads ? 1 : 0)));
        break;
    case Stage::data:
        if (uint8_t &byte = message.data[position_++]; message.reads)
            byte = slave.give(position_ != message.data.size() || message.abandons);
        else
            acknowledged_ = slave.take(byte);
        break;
    case Stage::stop:
        if ((message.stops || !acknowledged_) && !message.abandons)
            slave.start_or_stop();
        return finish();
    }
    stage_ = acknowledged_ && position_ < message.data.size() ? Stage::data : Stage::stop;
}

} // namespace bench
