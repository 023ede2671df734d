// SPDX-License-Identifier: MIT
// The no-name sticks, from what their owners have published.
#pragma once

#include "strict_chip.h"

namespace bench {

// Armed from power-up, never stopped, and still counting after it has fired.
class NoNameChip : public ReplyingChip {
public:
    void advance(Duration elapsed) override;
    void set_power(bool on) override;
    uint8_t outputs() const override;

    Duration step() const { return step_; }

    // A shorter step would be a boot loop.
    Duration shortest_step = 180s;

protected:
    NoNameChip(Duration first_step, bool then_holds_button);
    void ping(uint8_t tens);

private:
    Duration first_step_;
    bool then_holds_button_;
    bool powered_ = false;
    unsigned expiries_ = 0;
    Duration step_{};
    Duration left_{};
    Duration acting_for_{};
};

class SerialNoNameChip : public NoNameChip {
public:
    SerialNoNameChip() : NoNameChip(170s, false) {}
    bool take(const Bytes &packet) override;
    void set_baud(uint32_t baud) override { baud_ = baud; }

    Bytes answer = {0x81, 0x00, 0x02};

private:
    uint32_t baud_ = 0;
};

class HidNoNameChip : public NoNameChip {
public:
    HidNoNameChip() : NoNameChip(120s, true) {}
    bool take(const Bytes &report) override;
};

// 0471:2379. Only its ping is known, so it takes nothing else and never answers. Its reports are
// short, to show that their size is taken from the descriptors.
class HidTwinChip : public NoNameChip {
public:
    static constexpr uint8_t report_size = 8;

    HidTwinChip() : NoNameChip(120s, true) {}
    bool take(const Bytes &report) override;
};

} // namespace bench
