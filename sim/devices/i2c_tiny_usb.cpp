// SPDX-License-Identifier: MIT
#include "i2c_tiny_usb.h"

namespace bench {
namespace {

enum Command { get_functions = 1, set_delay = 2, get_status = 3, transfer = 4, last_message = 2 };
constexpr uint8_t vendor_request = 0x40, packet_size = 64;
constexpr uint8_t status_ack = 1, status_nak = 2;
// I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL
const Bytes functions = {0x09, 0x00, 0xff, 0x0e};

const Bytes device = {18,   1,    0x10, 1, 0xff, 0, 0, packet_size, 0x03,
                      0x04, 0x31, 0xc6, 5, 1,    0, 0, 0,           1};
// The endpoint is never used.
const Bytes configuration = {9, 2,    25, 0, 1, 1, 0, 0x80, 5, 9, 4, 0,  0,
                             1, 0xff, 0,  0, 0, 7, 5, 0x81, 3, 8, 0, 255};

bool is_transfer(const Setup &setup)
{
    return (setup.type & vendor_request) != 0 && setup.request >= transfer;
}

} // namespace

std::optional<Bytes> I2cTinyUsb::answer() const
{
    if ((request_.type & vendor_request) != 0) {
        if (request_.request == get_status)
            return Bytes{acknowledged_ ? status_ack : status_nak};
        return request_.request == get_functions ? functions : Bytes{};
    }
    if (request_.key() == get_descriptor && request_.value <= 0x200)
        return request_.value == 0x100 ? device : configuration;
    if (request_.key() == get_device_status)
        return Bytes{0, 0};
    return request_.reads() ? std::nullopt : std::optional(Bytes{});
}

void I2cTinyUsb::send(Bytes data)
{
    master_.send({static_cast<uint8_t>(request_.index), request_.reads(), std::move(data),
                  (request_.request & last_message) != 0,
                  [this](const std::optional<Bytes> &moved) {
                      acknowledged_ = moved.has_value();
                      if (request_.reads())
                          answer_ = moved.value_or(Bytes(request_.length));
                  }});
}

Handshake I2cTinyUsb::setup(uint8_t address, const Setup &setup)
{
    if (address != address_)
        return Handshake::none;
    request_ = setup;
    answer_ = setup.length < packet_size || !is_transfer(setup) ? answer() : std::nullopt;
    if (answer_ && answer_->size() > setup.length)
        answer_->resize(setup.length);
    if (answer_ && is_transfer(setup) && (setup.reads() || setup.length == 0))
        send(Bytes(setup.length));
    return Handshake::ack;
}

Handshake I2cTinyUsb::out(Token token, const Packet &packet)
{
    if (token.address != address_ || token.endpoint != 0)
        return Handshake::none;
    if (answer_ && is_transfer(request_) && !request_.reads())
        send(packet.data);
    return answer_ ? Handshake::ack : Handshake::stall;
}

Handshake I2cTinyUsb::in(Token token, Packet &packet)
{
    if (token.address != address_)
        return Handshake::none;
    if (token.endpoint != 0 || !master_.idle())
        return Handshake::nak;
    if (!answer_)
        return Handshake::stall;
    packet = {true, *answer_};
    if (request_.key() == set_address)
        address_ = static_cast<uint8_t>(request_.value);
    return Handshake::ack;
}

} // namespace bench
