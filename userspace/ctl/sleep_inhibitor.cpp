// SPDX-License-Identifier: MIT
#include "sleep_inhibitor.h"

namespace ctl {

using namespace usbatxwdt;

namespace {

constexpr const char *logind = "org.freedesktop.login1";
constexpr const char *logind_path = "/org/freedesktop/login1";
constexpr const char *logind_manager = "org.freedesktop.login1.Manager";

} // namespace

void SleepInhibitor::connect()
{
    if (sd_bus_open_system(&bus_) < 0 ||
        sd_bus_match_signal_async(bus_, nullptr, logind, logind_path, logind_manager,
                                  "PrepareForSleep", take_notice, nullptr, this) < 0)
        disconnect();
}

void SleepInhibitor::disconnect()
{
    allow_sleep();
    bus_ = sd_bus_close_unref(bus_);
    replies_due_ = 0;
    sleep_is_near_ = false;
}

void SleepInhibitor::ask_for_locks()
{
    for (const char *mode : {"delay", "block"})
        if ((blocks_ || mode == std::string_view("delay")) &&
            sd_bus_call_method_async(bus_, nullptr, logind, logind_path, logind_manager, "Inhibit",
                                     take_lock, this, "ssss", "sleep", "usbatxwdtctl",
                                     "The watchdog stick would reset the sleeping machine",
                                     mode) >= 0)
            replies_due_++;
}

int SleepInhibitor::take_lock(sd_bus_message *reply, void *self, sd_bus_error * /*error*/)
{
    auto &inhibitor = *static_cast<SleepInhibitor *>(self);
    inhibitor.replies_due_--;
    if (sd_bus_message_is_method_error(reply, nullptr) == 0)
        inhibitor.locks_.push_back(sd_bus_message_ref(reply));
    return 0;
}

int SleepInhibitor::take_notice(sd_bus_message *signal, void *self, sd_bus_error * /*error*/)
{
    auto &inhibitor = *static_cast<SleepInhibitor *>(self);
    int starts = 0;
    if (sd_bus_message_read(signal, "b", &starts) > 0)
        inhibitor.sleep_is_near_ = starts != 0;
    inhibitor.next_try_ = {};
    return 0;
}

bool SleepInhibitor::sleep_is_near()
{
    int result = 0;
    while (bus_ != nullptr && (result = sd_bus_process(bus_, nullptr)) > 0) {
    }
    if (result < 0)
        disconnect();
    if (!sleep_is_near_ && locks_.empty() && replies_due_ == 0 && Clock::now() >= next_try_) {
        next_try_ = Clock::now() + 5s;
        if (bus_ == nullptr)
            connect();
        if (bus_ != nullptr)
            ask_for_locks();
    }
    return sleep_is_near_;
}

void SleepInhibitor::set_blocking(bool blocks)
{
    // A lock that is on its way would be of the old kind.
    if (blocks == blocks_ || replies_due_ != 0)
        return;
    blocks_ = blocks;
    allow_sleep();
    next_try_ = {};
}

void SleepInhibitor::allow_sleep()
{
    for (sd_bus_message *lock : locks_)
        sd_bus_message_unref(lock);
    locks_.clear();
}

} // namespace ctl
