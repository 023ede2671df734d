// SPDX-License-Identifier: MIT
#pragma once

#include "bench.h"

namespace bench {

// Tells when the driver was pinged, by whichever program, through the guest kernel's tracer.
class PingLog {
public:
    // The module must be loaded.
    explicit PingLog(Bench &bench);

    // On the bench's clock: never later than the truth, and a few milliseconds sooner at most.
    Duration last();
    // Waits for a ping and returns its time, so that the one after it is as far off as it can be.
    Duration await_next();
    int count();

private:
    Duration last_entry(const std::string &event);

    Bench &bench_;
    Duration guest_clock_started_ = Duration::min();
};

} // namespace bench
