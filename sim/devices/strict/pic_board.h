// SPDX-License-Identifier: MIT
#pragma once

#include <deque>

#include "strict_chip.h"

namespace bench {

// The serial end of Gero Kuhlmann's board, whichever firmware it runs.
class PicBoard : public StrictChip, public SerialEnd {
public:
    // 1200 baud, 8N2.
    static constexpr Duration byte_time = 9167us;

    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override;
    void set_dtr(bool asserted) override { dtr_ = asserted; }
    void set_baud(uint32_t baud) override { baud_ = baud; }
    void set_stop_bits(unsigned count) override { stop_bits_ = count; }

    bool dtr() const { return dtr_; }

    // Bytes that the host sent during a reply. A busy bench can cause that, so it is no complaint.
    unsigned collisions = 0;
    // Its 0 to 5 V are too little for some ports.
    bool can_be_heard = true;

protected:
    bool host_on() const;

    std::deque<uint8_t> to_board_;
    std::deque<uint8_t> to_host_;

private:
    bool dtr_ = false;
    uint32_t baud_ = 0;
    unsigned stop_bits_ = 0;
};

} // namespace bench
