// SPDX-License-Identifier: MIT
#pragma once

#include <fmt/ranges.h>

#include <deque>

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

// One whose replies wait until the host reads them.
class ReplyingChip : public StrictChip, public SerialEnd {
public:
    std::optional<uint8_t> give() override
    {
        if (replies_.empty())
            return std::nullopt;
        const uint8_t byte = replies_.front();
        replies_.pop_front();
        return byte;
    }

protected:
    std::deque<uint8_t> replies_;
};

} // namespace bench
