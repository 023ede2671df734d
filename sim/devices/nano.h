// SPDX-License-Identifier: MIT
#pragma once

#include <deque>

#include "avr_chip.h"
#include "usb_serial.h"

namespace bench {

// An Arduino Nano's chip, at the far end of its serial adapter.
class NanoChip : public AvrChip, public SerialEnd {
public:
    NanoChip(Bootloader bootloader, bool auto_reset);

    void advance(Duration elapsed) override;
    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override;
    void set_dtr(bool asserted) override;
    void set_baud(uint32_t baud) override { baud_ = baud; }

private:
    bool speeds_agree();

    bool auto_reset_;
    uint32_t baud_ = 9600;
    Duration line_busy_for_{};
    std::deque<uint8_t> to_chip_;
    std::deque<uint8_t> to_host_;
};

struct Nano : SerialStick<NanoChip> {
    explicit Nano(Bootloader bootloader = Bootloader::optiboot, bool auto_reset = true)
        : SerialStick(ft232r_profile(), bootloader, auto_reset)
    {
    }
};

} // namespace bench
