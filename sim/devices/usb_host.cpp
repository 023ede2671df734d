// SPDX-License-Identifier: MIT
#include "usb_host.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace bench {
namespace {

// From chapters 7 to 9 of the USB 2.0 specification.
constexpr Duration reset_and_recovery = 20ms;
constexpr Duration address_recovery = 2ms;
constexpr int tries = 3;
constexpr uint8_t bulk_type = 2;

} // namespace

void UsbHost::enumerate()
{
    endpoints_.clear();
    interfaces_.clear();
    device_descriptor_.clear();
    reset();
    control(setup_for(get_descriptor, 0x100, 0, 8), {},
            [this](Handshake, const Bytes &start) { device_descriptor_ = start; });
    control(setup_for(get_descriptor, 0x100, 0, 18), {},
            [this](Handshake, const Bytes &whole) { device_descriptor_ = whole; });
    control(setup_for(get_descriptor, 0x200, 0, 255), {}, [this](Handshake, const Bytes &all) {
        if (device_descriptor_.size() == 18)
            parse_configuration(all);
    });
}

void UsbHost::parse_configuration(const Bytes &descriptors)
{
    for (size_t at = 0; at < descriptors.size(); at += descriptors[at]) {
        const auto field = [&](size_t offset) { return descriptors.at(at + offset); };
        if (field(0) == 0)
            throw std::runtime_error("the device has a descriptor of length 0");
        if (field(1) == 4)
            interfaces_.push_back({field(2), field(5), field(6), field(7)});
        if (field(1) == 5)
            endpoints_.push_back({field(2), static_cast<uint8_t>(field(3) & 3), field(6),
                                  interfaces_.back().number, field(4)});
    }
}

void UsbHost::reset()
{
    for (auto &[endpoint, queue] : queues_)
        for (const Transfer &transfer : std::exchange(queue, {}))
            transfer.done(Handshake::none, {});
    device_.bus_reset();
    address_ = 0;
    pause_ = reset_and_recovery;
    control(setup_for(set_address, device_address), {}, ignore);
}

void UsbHost::control(const Setup &setup, const Bytes &data, const Done &done, uint64_t id)
{
    queues_[0].push_back({id, setup, Stage::setup, setup.reads(), setup.length, data, done});
}

void UsbHost::write(uint8_t endpoint, const Bytes &data, const Done &done, uint64_t id)
{
    queues_[endpoint].push_back({id, {}, Stage::data, false, data.size(), data, done});
}

void UsbHost::read(uint8_t endpoint, size_t length, const Done &done, uint64_t id)
{
    queues_[endpoint].push_back({id, {}, Stage::data, true, length, {}, done});
}

void UsbHost::cancel(uint64_t id)
{
    for (auto &[endpoint, queue] : queues_) {
        const auto found = std::find_if(queue.begin(), queue.end(),
                                        [id](const Transfer &each) { return each.id == id; });
        if (found == queue.end())
            continue;
        const Done done = found->done;
        queue.erase(found);
        done(Handshake::nak, {});
    }
}

size_t UsbHost::packet_size(uint8_t endpoint) const
{
    for (const Endpoint &each : endpoints_)
        if (each.address == endpoint)
            return each.packet_size;
    return device_descriptor_.size() > 7 ? device_descriptor_[7] : 8;
}

uint8_t UsbHost::bulk_endpoint(bool reads) const
{
    for (const Endpoint &each : endpoints_)
        if (each.type == bulk_type && (each.address >= 0x80) == reads)
            return each.address;
    throw std::runtime_error("the device has no bulk endpoint");
}

Handshake UsbHost::babble(const char *complaint) const
{
    if (minds_babble)
        throw std::runtime_error(complaint);
    return Handshake::none;
}

Handshake UsbHost::move_data(uint8_t endpoint, Transfer &transfer, bool &last)
{
    const Token token{address_, static_cast<uint8_t>(endpoint & 0x0f)};
    const size_t size = packet_size(endpoint);
    bool &odd = odd_[endpoint];
    Packet packet{odd, {}};

    if (transfer.reads) {
        const Handshake result = device_.in(token, packet);
        // The wrong toggle marks a packet that was sent again.
        if (result != Handshake::ack || packet.odd != odd)
            return result;
        if (packet.data.size() > std::min(size, transfer.length - transfer.data.size()))
            return babble("the device sent more than was asked for");
        transfer.data.insert(transfer.data.end(), packet.data.begin(), packet.data.end());
        last = packet.data.size() < size || transfer.data.size() == transfer.length;
    } else {
        packet.data.resize(std::min(size, transfer.length - transfer.written));
        std::copy_n(transfer.data.data() + transfer.written, packet.data.size(),
                    packet.data.begin());
        const Handshake result = device_.out(token, packet);
        if (result != Handshake::ack)
            return result;
        transfer.written += packet.data.size();
        last = transfer.written == transfer.length;
    }
    odd = !odd;
    return Handshake::ack;
}

Handshake UsbHost::end_control(const Transfer &transfer)
{
    const Setup &setup = *transfer.setup;
    Packet empty{true, {}};
    const Handshake result = setup.reads() && setup.length != 0 ? device_.out({address_, 0}, empty)
                                                                : device_.in({address_, 0}, empty);
    if (result != Handshake::ack)
        return result;
    if (!empty.data.empty())
        return babble("the device sent data in a status stage");

    if (setup.key() == set_address) {
        address_ = device_address;
        pause_ = address_recovery;
    } else if (setup.key() == set_configuration) {
        odd_.clear();
    } else if (setup.key() == clear_endpoint_halt) {
        odd_[static_cast<uint8_t>(setup.index)] = false;
    }
    return result;
}

Handshake UsbHost::step(uint8_t endpoint, Transfer &transfer, bool &finished)
{
    Handshake result = Handshake::none;
    bool last = false;

    switch (transfer.stage) {
    case Stage::setup:
        result = device_.setup(address_, *transfer.setup);
        odd_[0] = true;
        if (result == Handshake::ack)
            transfer.stage = transfer.length == 0 ? Stage::status : Stage::data;
        break;
    case Stage::data:
        result = move_data(endpoint, transfer, last);
        finished = last && !transfer.setup;
        if (last)
            transfer.stage = Stage::status;
        break;
    case Stage::status:
        result = end_control(transfer);
        finished = result == Handshake::ack;
        break;
    }
    return result;
}

void UsbHost::serve(uint8_t endpoint, std::deque<Transfer> &queue)
{
    // About what fits in a frame, so that a flood can't hold up time.
    for (int budget = 19; budget > 0 && !queue.empty() && pause_ <= 0us; budget--) {
        bool finished = false;
        const Handshake result = step(endpoint, queue.front(), finished);
        if (result == Handshake::nak ||
            (result == Handshake::none && ++queue.front().errors < tries))
            return;
        if (result == Handshake::ack && !finished)
            continue;
        const Transfer transfer = std::move(queue.front());
        queue.pop_front();
        transfer.done(result, transfer.data);
    }
}

void UsbHost::advance(Duration elapsed)
{
    pause_ = std::max(0us, pause_ - elapsed);
    for (auto &[endpoint, queue] : queues_)
        serve(endpoint, queue);
}

} // namespace bench
