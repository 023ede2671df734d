// SPDX-License-Identifier: MIT
#pragma once

#include <memory>

#include "devices/noisy_line.h"
#include "port.h"

namespace bench {

// The cable between the driver and a device, with its faults.
class Link {
public:
    Link(std::unique_ptr<Port> port, size_t hid_report_size)
        : port_(std::move(port)), hid_report_size_(hid_report_size)
    {
    }

    // Hands the device one packet at most, and returns what has come back.
    Bytes advance(Duration elapsed);
    bool present() const { return plugged && port_->present(); }
    bool busy() const { return !to_device_.empty() || !to_host_.empty(); }
    // Loses what is on its way.
    void disconnect();

    void open(const usbatxwdt_protocol &protocol);
    void move_lines(usbatxwdt_lines lines);
    // Returns false while older bytes wait.
    bool write(const Bytes &bytes);

    void set_noise(const Noise &noise, uint32_t seed);

    bool plugged = true;
    // The port is there, and the cable carries nothing.
    bool cut = false;
    // Every so many writes, one doesn't arrive.
    unsigned loses_every = 0;
    unsigned writes = 0;
    Trace trace;

private:
    std::unique_ptr<Port> port_;
    size_t hid_report_size_;
    const usbatxwdt_protocol *protocol_ = nullptr;
    NoisyLine to_device_;
    NoisyLine to_host_;
};

} // namespace bench
