// SPDX-License-Identifier: MIT
#include "usb_serial.h"

#include <utility>

namespace bench {
namespace {

constexpr uint8_t request_class_mask = 0x60;
constexpr uint16_t ch340_divisor_registers = 0x1312;
// Each packet from an FTDI chip starts with the state of its modem lines and its transmitter.
const Bytes ftdi_status = {0x01, 0x60};

uint32_t ftdi_baud(const Setup &setup)
{
    constexpr int eighths[] = {0, 4, 2, 1, 3, 5, 6, 7};
    const int divisor =
        (setup.value & 0x3fff) * 8 + eighths[setup.value >> 14 | (setup.index & 1) << 2];
    return divisor == 0 ? 3'000'000 : static_cast<uint32_t>(24'000'000 / divisor);
}

uint32_t ch340_baud(const Setup &setup)
{
    const unsigned prescaler = 1U << (12 - 3 * (setup.index & 3) - (setup.index >> 2 & 1));
    return 48'000'000 / (prescaler * (0x100U - (setup.index >> 8)));
}

} // namespace

void UsbSerial::set_noise(const Noise &noise, uint32_t seed)
{
    for (NoisyLine *line : {&to_chip_, &to_host_}) {
        line->noise = noise;
        line->seed(seed++);
    }
}

void UsbSerial::advance(Duration elapsed)
{
    since_garbage_ += elapsed;
    to_host_.advance(elapsed);
    to_chip_.advance(elapsed);
    while (to_chip_.front() != nullptr && end_.take(*to_chip_.front()))
        to_chip_.pop();
}

void UsbSerial::set_power(bool on)
{
    if (std::exchange(powered_, on) != on)
        bus_reset();
}

void UsbSerial::bus_reset()
{
    address_ = 0;
    configuration_ = 0;
    wedged = false;
    stalled_.clear();
    to_chip_.clear();
    to_host_.clear();
    set_dtr(false);
    end_.bus_reset();
}

void UsbSerial::set_dtr(bool asserted)
{
    if (std::exchange(dtr_, asserted) == asserted)
        return;
    dtr_changes++;
    end_.set_dtr(asserted);
}

std::optional<Bytes> UsbSerial::descriptor(uint16_t value) const
{
    if (value == 0x100)
        return profile_.device;
    if (value == 0x200)
        return profile_.configuration;
    if (value == 0x300)
        return Bytes{4, 3, 0x09, 0x04};
    if (value < 0x300 || value > 0x300 + profile_.strings.size())
        return std::nullopt;

    Bytes string = {0, 3};
    for (const char letter : profile_.strings[value - 0x301U])
        string.insert(string.end(), {static_cast<uint8_t>(letter), 0});
    string[0] = static_cast<uint8_t>(string.size());
    return string;
}

std::optional<Bytes> UsbSerial::answer_port_request()
{
    port_requests++;
    if (request_.key() == cdc_set_control_lines ||
        (request_.key() == ftdi_set_control_lines && (request_.value & 0x100) != 0))
        set_dtr((request_.value & 1) != 0);
    if (request_.key() == ftdi_set_baud)
        end_.set_baud(ftdi_baud(request_));
    if (request_.key() == ftdi_set_format)
        end_.set_stop_bits((request_.value & 0x1000) != 0 ? 2 : 1);
    if (request_.key() == ch340_write_registers && request_.value == ch340_divisor_registers)
        end_.set_baud(ch340_baud(request_));
    if (request_.key() == ftdi_get_status)
        return ftdi_status;
    empty_packet_due_ |= profile_.empty_packet_after_request && !request_.reads();
    return Bytes(request_.reads() ? request_.length : 0);
}

std::optional<Bytes> UsbSerial::answer()
{
    if ((request_.type & request_class_mask) != 0)
        return answer_port_request();

    switch (request_.key()) {
    case get_descriptor:
        return descriptor(request_.value);
    case get_interface_descriptor:
        return profile_.hid_report;
    case get_device_status:
        return Bytes{0, 0};
    case get_endpoint_status:
        return Bytes{static_cast<uint8_t>(stalled_.count(request_.index)), 0};
    case get_configuration:
        return Bytes{configuration_};
    case clear_endpoint_halt:
        stalled_.erase(request_.index);
        odd_[request_.index] = false;
        return Bytes{};
    case set_configuration:
        configuration_ = static_cast<uint8_t>(request_.value);
        odd_.clear();
        return Bytes{};
    case set_address:
    case set_interface:
        return Bytes{};
    default:
        return std::nullopt;
    }
}

void UsbSerial::finish_request()
{
    if (request_.key() == set_address)
        address_ = static_cast<uint8_t>(request_.value);
    if (request_.key() == cdc_set_line_coding && request_data_.size() >= 3)
        end_.set_baud(request_data_[0] + 256U * (request_data_[1] + 256U * request_data_[2]));
}

Handshake UsbSerial::setup(uint8_t address, const Setup &setup)
{
    if (!powered_ || address != address_)
        return Handshake::none;
    request_ = setup;
    request_data_.clear();
    answer_ = answer();
    if (answer_ && answer_->size() > setup.length)
        answer_->resize(setup.length);
    odd_[0x80] = true;
    return Handshake::ack;
}

Handshake UsbSerial::out(Token token, const Packet &packet)
{
    if (!powered_ || token.address != address_)
        return Handshake::none;
    if (token.endpoint == 0) {
        request_data_.insert(request_data_.end(), packet.data.begin(), packet.data.end());
        return answer_ ? Handshake::ack : Handshake::stall;
    }
    if (configuration_ == 0 || token.endpoint != profile_.out_endpoint)
        return Handshake::none;
    if (stalled_.contains(token.endpoint))
        return Handshake::stall;
    if (wedged || !to_chip_.empty())
        return Handshake::nak;

    if (std::exchange(odd_[token.endpoint], !packet.odd) == packet.odd) {
        received.insert(received.end(), packet.data.begin(), packet.data.end());
        to_chip_.send(packet.data);
        advance(0us);
    }
    return Handshake::ack;
}

Handshake UsbSerial::control_in(Packet &packet)
{
    if (!answer_)
        return Handshake::stall;
    const auto end = answer_->begin() + std::min<long>(std::ssize(*answer_), profile_.device[7]);
    packet = {std::exchange(odd_[0x80], !odd_[0x80]), Bytes(answer_->begin(), end)};
    answer_->erase(answer_->begin(), end);
    if (!request_.reads())
        finish_request();
    return Handshake::ack;
}

// A short packet, which ends the host's transfer, or else a whole report.
Bytes UsbSerial::next_reply()
{
    const size_t room = profile_.in_size - (profile_.whole_reports ? 0 : 1) -
                        (profile_.ftdi ? ftdi_status.size() : 0);
    Bytes reply;
    while (reply.size() < room) {
        const std::optional<uint8_t> byte = end_.give();
        if (!byte)
            break;
        reply.push_back(*byte);
    }
    if (replies == Replies::normal)
        return reply;

    reply.clear();
    const Duration gap = replies == Replies::flood ? flood_gap : 30ms;
    if (replies != Replies::none && since_garbage_ >= gap) {
        since_garbage_ = 0us;
        reply.resize(replies == Replies::flood ? room : 1 + garbage_() % room);
        for (uint8_t &byte : reply)
            byte = static_cast<uint8_t>(garbage_() >> 8);
    }
    return reply;
}

Handshake UsbSerial::in(Token token, Packet &packet)
{
    const int endpoint = 0x80 | token.endpoint;
    if (!powered_ || token.address != address_)
        return Handshake::none;
    if (token.endpoint == 0)
        return control_in(packet);
    if (configuration_ == 0)
        return Handshake::none;
    if (stalled_.contains(endpoint))
        return Handshake::stall;
    if (wedged || token.endpoint != profile_.in_endpoint)
        return Handshake::nak;

    packet.data = profile_.ftdi ? ftdi_status : Bytes{};
    if (!std::exchange(empty_packet_due_, false)) {
        to_host_.send(next_reply());
        const Bytes *reply = to_host_.front();
        if (reply == nullptr)
            return Handshake::nak;
        packet.data.insert(packet.data.end(), reply->begin(), reply->end());
        to_host_.pop();
    }
    packet.odd = std::exchange(odd_[endpoint], !odd_[endpoint]);
    return Handshake::ack;
}

} // namespace bench
