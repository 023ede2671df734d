// SPDX-License-Identifier: MIT
#pragma once

#include "strict_chip.h"

namespace bench {

// Our 556 circuit on a serial port's DTR, with the times that ngspice finds in its netlist.
class ToggleCircuit : public StrictChip, public SerialEnd {
public:
    // With a timing capacitor that many times smaller.
    explicit ToggleCircuit(int quicker = 1);

    void advance(Duration elapsed) override;
    void set_power(bool /*on*/) override {}
    uint8_t outputs() const override;
    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override { return std::nullopt; }
    void set_dtr(bool asserted) override;

    Duration fires_after;
    Duration relay_open;

private:
    Duration charged_for_{};
    Duration opens_for_{};
};

} // namespace bench
