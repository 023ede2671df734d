// SPDX-License-Identifier: MIT
#pragma once

#include "pic_board.h"

namespace bench {

// The board with its lost firmware, from the article. What that leaves open can be switched.
class OriginalPic : public PicBoard {
public:
    void advance(Duration elapsed) override;
    void set_power(bool /*on*/) override {}
    uint8_t outputs() const override;
    bool take(const Bytes &packet) override;

    // In ticks of 0.1 s.
    unsigned timeout = 64;
    bool dtr_stops_it = true;
    bool answers_errors = true;

private:
    void judge(uint8_t byte);
    void receive(uint8_t byte);
    void tick();

    std::string judged_;
    std::string request_;
    std::string reply_;
    bool counting_ = false;
    unsigned ticks_ = 0;
    Duration into_tick_{};
    Duration into_request_byte_{};
    Duration into_reply_byte_{};
    std::optional<Duration> acting_for_;
};

} // namespace bench
