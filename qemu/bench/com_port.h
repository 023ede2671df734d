// SPDX-License-Identifier: MIT
#pragma once

#include <array>

#include "channel.h"
#include "devices/chip.h"

namespace bench {

// The guest's ttyS2, with a device on it. QEMU passes on only the bytes, so the rest is read from
// the UART's registers, through a monitor of its own. The speed can't be read that way.
class ComPort {
public:
    ComPort(SerialEnd &end, Trace trace) : end_(end), trace_(std::move(trace)) {}

    std::vector<std::string> qemu_arguments() const;
    std::array<Channel *, 2> channels() { return {&line_, &monitor_}; }
    void exchange(Duration now);

private:
    void follow_registers();

    SerialEnd &end_;
    Trace trace_;
    Channel line_;
    Channel monitor_;
    std::string unsent_;
    std::string held_;
    std::optional<Duration> asked_at_;
    bool answered_ = true;
    bool dtr_ = false;
};

} // namespace bench
