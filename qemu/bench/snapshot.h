// SPDX-License-Identifier: MIT
#pragma once

#include <filesystem>

#include "machine.h"

namespace bench {

// The saved state of a machine that has just booted. Tests that run side by side share it, so
// this object holds a lock for as long as the state is still to be saved.
class Snapshot {
public:
    explicit Snapshot(const Machine &machine);
    Snapshot(const Snapshot &) = delete;
    Snapshot &operator=(const Snapshot &) = delete;
    ~Snapshot();

    bool exists() const { return std::filesystem::exists(path_); }
    // As QEMU's migration commands take them.
    std::string source() const;
    std::string destination() const;
    // Whether all that QEMU has sent is on disk. Only QEMU knows if that is the whole state.
    bool written() const { return std::filesystem::exists(path_ + ".written"); }
    void publish() const { std::filesystem::rename(path_ + ".written", path_); }

private:
    std::string path_;
    int lock_;
};

} // namespace bench
