// SPDX-License-Identifier: MIT
#pragma once

#include <memory>

#include "low_speed_port.h"

namespace bench {

// An ATtiny85 board with any image, and the host's port that it is plugged into.
class Digispark : public Stick {
public:
    explicit Digispark(const std::string &hex_path = FIRMWARE_DIRECTORY "/attiny85.hex")
        : chip_(hex_path)
    {
    }

    // Version 1, which also passes each pin-change interrupt through code of its own. The cycles
    // are an estimate.
    void add_micronucleus()
    {
        chip_.bootloader_wait = 6s;
        chip_.added_interrupt_cycles = 24;
    }

    TinyChip &chip() override { return chip_; }
    LowSpeedPort &usb() override { return port_; }
    void advance(Duration elapsed) override { port_.advance(elapsed); }

private:
    TinyChip chip_;
    LowSpeedPort port_{chip_};
};

// For an image from elsewhere. Throws std::invalid_argument unless it shows up on USB as a stick
// that the driver finds by itself.
std::unique_ptr<Digispark> checked_digispark(const std::string &hex_path);

} // namespace bench
