// SPDX-License-Identifier: MIT
#pragma once

#include "bits.h"

namespace usbatxwdt {

// What the sense wire proves. It reads "off" also when it is loose, and while we pull PWR_OK.
// Plain data, so that it survives a chip reset.
class Sense {
public:
    enum class Change : uint8_t { none, went_off, came_back };

    Change poll(uint8_t elapsed_ms, bool reads_on, bool acting)
    {
        if (reads_on || acting)
            off_for_ms_ = 0;
        if (reads_on) {
            const bool was_off = trusted_off();
            trust_ = Trust::undecided;
            return was_off ? Change::came_back : Change::none;
        }
        off_for_ms_ = static_cast<uint16_t>(off_for_ms_ + elapsed_ms);
        if (off_for_ms_ < host_off_ms || (with::distrust && trust_ != Trust::undecided))
            return Change::none;
        trust_ = Trust::off;
        return Change::went_off;
    }

    // The host has shown that it runs. This lasts until the wire reads "on", which may be at once.
    void distrust()
    {
        trust_ = Trust::wrong;
        bit_while_off_ = false;
    }
    // The "on" that follows is our own doing.
    void expect_on() { trust_ = Trust::undecided; }

    // A bite that was counted while the PC read "off" hit nothing, if the PC then comes back.
    void note_bite(bool counted) { bit_while_off_ = counted && trusted_off(); }
    bool take_bite_while_off()
    {
        const bool has_bitten = bit_while_off_;
        bit_while_off_ = false;
        return has_bitten;
    }

    bool trusted_off() const { return trust_ == Trust::off; }
    bool distrusted() const { return with::distrust && trust_ == Trust::wrong; }

private:
    enum class Trust : uint8_t { undecided, off, wrong };
    static constexpr uint16_t host_off_ms = 2048;

    uint16_t off_for_ms_;
    Trust trust_;
    bool bit_while_off_;
};

} // namespace usbatxwdt
