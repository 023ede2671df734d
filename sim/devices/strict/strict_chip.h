// SPDX-License-Identifier: MIT
#pragma once

#include <fmt/format.h>

#include "devices/chip.h"

namespace bench {

// A model of a device that others built. It objects to all that the real one might take badly.
class StrictChip : public Chip {
public:
    void pull_reset_pin() override {}
    void set_inputs(uint8_t inputs) override { inputs_ = inputs; }

    std::vector<std::string> complaints;
    // To its flash or EEPROM.
    unsigned writes = 0;

protected:
    void complain(const std::string &what, const Bytes &bytes)
    {
        complaints.push_back(fmt::format("{}: {:02x}", what, fmt::join(bytes, " ")));
    }

    // The time that its own clock has counted.
    Duration own_time(Duration elapsed) const
    {
        return from_seconds(seconds(elapsed) * (1 + clock_error));
    }

    uint8_t inputs_ = 0;
};

} // namespace bench
