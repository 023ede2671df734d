// SPDX-License-Identifier: MIT
#pragma once

#include <systemd/sd-bus.h>

#include "file.h"

namespace ctl {

// Has logind wait for us before the machine sleeps. Nothing here waits for logind, which may
// start long after us.
class SleepInhibitor {
public:
    // It can also ask that the machine doesn't sleep at all, which root can overrule.
    explicit SleepInhibitor(bool blocks) : blocks_(blocks) {}
    SleepInhibitor(const SleepInhibitor &) = delete;
    SleepInhibitor &operator=(const SleepInhibitor &) = delete;
    ~SleepInhibitor() { disconnect(); }

    // Call it every second or so. True from logind's notice until the machine is awake again.
    bool sleep_is_near();
    void allow_sleep();
    // For a device that turns out to have a stop, or none. Call it as often as sleep_is_near().
    void set_blocking(bool blocks);
    bool is_in_effect() const { return !locks_.empty(); }

private:
    void connect();
    void disconnect();
    void ask_for_locks();
    static int take_lock(sd_bus_message *reply, void *self, sd_bus_error *error);
    static int take_notice(sd_bus_message *signal, void *self, sd_bus_error *error);

    bool blocks_;
    sd_bus *bus_ = nullptr;
    usbatxwdt::Clock::time_point next_try_{};
    int replies_due_ = 0;
    // Each holds the descriptor that is the lock.
    std::vector<sd_bus_message *> locks_;
    bool sleep_is_near_ = false;
};

} // namespace ctl
