// SPDX-License-Identifier: MIT
// feed: does the module's job for a machine that can't load it.
#include <sys/mman.h>

#include <fmt/core.h>

#include <csignal>

#include "commands.h"
#include "feed_protocols.h"
#include "feed_state.h"
#include "sleep_inhibitor.h"

namespace ctl {
namespace {

// logind is usually there by then, even when we start early in a boot.
constexpr Clock::duration patience_for_logind = 2min;

class Feed {
public:
    Feed(const Port &port, const FeedTimes &times)
        : port_(port), times_(times), can_stop_(!port.protocol.ends_with("stick")),
          inhibitor_(!can_stop_), state_(port.name)
    {
        for (const int signal : {SIGTERM, SIGINT, SIGHUP})
            sigaddset(&signals_, signal);
        sigprocmask(SIG_BLOCK, &signals_, nullptr);
    }

    void run()
    {
        while (!ending_) {
            try {
                if (!inhibitor_.sleep_is_near())
                    keep_feeding();
            } catch (const Error &error) {
                if (error.number == ECANCELED || error.number == ENOTSUP || error.number == EACCES)
                    throw;
                state_.publish("link-down", times_.timeout_s);
                tell(std::string(error.what()) + "; waiting");
            }
            if (inhibitor_.sleep_is_near())
                inhibitor_.allow_sleep();
            if (!ending_)
                wait();
        }
    }

private:
    // Returns when told to end or before sleep, and throws when the device goes away.
    void keep_feeding()
    {
        Line line(port_);
        const FedDevice device = prepare_to_feed(line, port_.protocol, times_);
        do {
            const std::string verdict = device.ping();
            state_.publish(verdict, device.step_s);
            tell(fmt::format("Feeding {} with a timeout of {} s{}", port_.name, device.step_s,
                             verdict == "yes"         ? ""
                             : verdict == "link-down" ? ", but it doesn't answer"
                                                      : ", but it guards nothing: " + verdict));
            wait();
            warn_unless_inhibited();
        } while (!ending_ && !inhibitor_.sleep_is_near());

        state_.publish("sleep", device.step_s);
        // A signal may cut the first try short.
        const bool has_left = device.leave();
        if (!has_left && !device.leave())
            throw Error(ending_ ? ECANCELED : ETIMEDOUT,
                        "the stick didn't confirm the end, and may reset the machine");
        tell(can_stop_ ? "The stick is stopped"
                       : "This stick can't be stopped: it resets the machine in 20 minutes unless "
                         "it is fed");
    }

    void wait()
    {
        const timespec period = times_.timeout_s < 3 ? timespec{0, 250'000'000} : timespec{1, 0};
        ending_ = sigtimedwait(&signals_, nullptr, &period) > 0;
    }

    void warn_unless_inhibited()
    {
        if (Clock::now() < warn_at_)
            return;
        warn_at_ = Clock::time_point::max();
        if (!inhibitor_.is_in_effect())
            fmt::print(
                stderr,
                "logind won't tell us of sleep, so the stick would reset a sleeping machine\n");
    }

    // Says each thing once, however long it lasts.
    void tell(const std::string &text)
    {
        if (std::exchange(last_told_, text) != text)
            fmt::print(stderr, "{}\n", printable(text));
    }

    Port port_;
    FeedTimes times_;
    bool can_stop_;
    SleepInhibitor inhibitor_;
    FeedStateFile state_;
    sigset_t signals_{};
    bool ending_ = false;
    Clock::time_point warn_at_ = Clock::now() + patience_for_logind;
    std::string last_told_;
};

} // namespace

int feed_stick(const Options &options)
{
    const Port port(options.words[0]);
    if (port.protocol == "pic" || port.protocol == "toggle" || port.protocol == "none")
        throw Error(EINVAL, "feed knows opendev, stick, hid-stick, usb-wdt and native");
    const FeedTimes times{parse_duration(options.timeout.empty() ? "60s" : options.timeout, 1000, 1,
                                         port.protocol == "native" ? 65535 : 1270),
                          parse_duration(options.floor, 1000, 0, 1270)};
    Feed feed(port, times);
    // So that swapping isn't taken for a hang. Only root may.
    mlockall(MCL_CURRENT);
    feed.run();
    return 0;
}

} // namespace ctl
