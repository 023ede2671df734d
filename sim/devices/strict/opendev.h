// SPDX-License-Identifier: MIT
#pragma once

#include "strict_chip.h"

namespace bench {

// Open Development's USB WatchDog, from its maker's programs. A pause ends with the power.
class OpendevChip : public StrictChip, public SerialEnd {
public:
    void advance(Duration elapsed) override;
    void set_power(bool on) override;
    uint8_t outputs() const override;
    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override;

    // A Pro2's. A Lite has two characters, and the first Lite one.
    std::string settings = "52532120300";
    bool paused = false;
    bool refuses_writes = false;
    Duration shortest_step = 180s;
    // What nobody has read yet.
    std::string replies;

private:
    Duration timeout() const;
    void write(const std::string &wanted);

    bool powered_ = false;
    Duration counted_{};
    Duration acting_for_{};
};

} // namespace bench
