// SPDX-License-Identifier: MIT
#include "link.h"

#include <fmt/ranges.h>

namespace bench {

void Link::set_noise(const Noise &noise, uint32_t seed)
{
    for (NoisyLine *line : {&to_device_, &to_host_}) {
        line->noise = noise;
        line->seed(seed = 31 * seed + 7);
    }
}

void Link::disconnect()
{
    to_device_.clear();
    to_host_.clear();
    port_->disconnect();
}

void Link::open(const usbatxwdt_protocol &protocol)
{
    protocol_ = &protocol;
    port_->open(protocol);
}

void Link::move_lines(usbatxwdt_lines lines)
{
    if (cut && lines == USBATXWDT_PULSE_LINES)
        return;
    if (lines == USBATXWDT_PULSE_LINES || lines == USBATXWDT_DROP_LINES)
        port_->set_dtr(false);
    if (lines == USBATXWDT_PULSE_LINES || lines == USBATXWDT_RAISE_LINES)
        port_->set_dtr(true);
}

bool Link::write(const Bytes &bytes)
{
    if (!to_device_.empty())
        return false;
    writes++;
    if (bytes.empty() || cut || (loses_every != 0 && writes % loses_every == 0))
        return true;

    // Noise strikes a packet at a time, and those of Tarreau's stick hold two bytes.
    const ptrdiff_t size = protocol_ == &usbatxwdt_usb_wdt_protocol ? 2 : USBATXWDT_REPORT_SIZE;
    for (auto next = bytes.begin(); next != bytes.end();) {
        Bytes packet(next, next + std::min(size, bytes.end() - next));
        next += std::ssize(packet);
        if (protocol_->bus == USBATXWDT_BUS_HID)
            packet.resize(hid_report_size_);
        to_device_.send(std::move(packet));
    }
    return true;
}

Bytes Link::advance(Duration elapsed)
{
    to_device_.advance(elapsed);
    to_host_.advance(elapsed);
    if (const Bytes *packet = to_device_.front(); packet != nullptr && port_->write(*packet)) {
        if (trace)
            trace(fmt::format("arrives: {:02x}", fmt::join(*packet, " ")));
        to_device_.pop();
    }
    if (plugged)
        port_->advance(elapsed);

    Bytes arrived;
    for (; to_host_.front() != nullptr; to_host_.pop())
        arrived.insert(arrived.end(), to_host_.front()->begin(), to_host_.front()->end());
    if (Bytes reply = port_->read(); plugged && !cut)
        to_host_.send(std::move(reply));
    return arrived;
}

} // namespace bench
