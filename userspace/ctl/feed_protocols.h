// SPDX-License-Identifier: MIT
// How feed speaks to each device.
#pragma once

#include "port.h"

namespace ctl {

struct FeedTimes {
    int64_t timeout_s;
    int64_t floor_s;
};

struct FedDevice {
    // Returns the verdict, as in the sysfs file `guarded`.
    std::function<std::string()> ping;
    // Sends the stop, or else the longest timeout. Returns whether that was confirmed.
    std::function<bool()> leave;
    int64_t step_s;
};

// The line must outlast the result.
FedDevice prepare_to_feed(Line &line, const std::string &protocol, FeedTimes times);

} // namespace ctl
