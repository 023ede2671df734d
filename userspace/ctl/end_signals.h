// SPDX-License-Identifier: MIT
// The signals that ask a program to end, as something to wait for.
#pragma once

#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>

#include "file.h"

namespace ctl {

class EndSignals {
public:
    EndSignals()
    {
        sigset_t signals{};
        for (const int signal : {SIGTERM, SIGINT, SIGHUP})
            sigaddset(&signals, signal);
        fd_ = signalfd(-1, &signals, SFD_CLOEXEC);
        if (fd_ < 0)
            usbatxwdt::throw_errno("signalfd");
        sigprocmask(SIG_BLOCK, &signals, nullptr);
    }
    EndSignals(const EndSignals &) = delete;
    EndSignals &operator=(const EndSignals &) = delete;
    ~EndSignals() { close(fd_); }

    // Readable from the first signal on.
    int fd() const { return fd_; }
    bool came(std::chrono::milliseconds within = {}) const
    {
        pollfd input{fd_, POLLIN, 0};
        return poll(&input, 1, static_cast<int>(within.count())) > 0;
    }

private:
    int fd_;
};

} // namespace ctl
