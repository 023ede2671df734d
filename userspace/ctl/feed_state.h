// SPDX-License-Identifier: MIT
// What a running feed tells check, through a file that it keeps locked.
#pragma once

#include <optional>

#include "file.h"

namespace ctl {

struct FeedState {
    bool is_named(const std::string &stick) const;

    std::string port;
    // As in the sysfs file `guarded`.
    std::string guarded;
    long timeout_s;
};

class FeedStateFile {
public:
    // Does nothing where we may not write.
    explicit FeedStateFile(const std::string &port);

    void publish(const std::string &guarded, long timeout_s);

private:
    std::string port_;
    std::optional<usbatxwdt::File> file_;
};

std::vector<FeedState> feed_states();

} // namespace ctl
