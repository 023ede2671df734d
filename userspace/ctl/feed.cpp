// SPDX-License-Identifier: MIT
// feed: does the module's job for a machine that can't load it.
#include <sys/mman.h>

#include <fmt/ranges.h>

#include "commands.h"
#include "driven_device.h"
#include "end_signals.h"
#include "feed_state.h"
#include "sleep_inhibitor.h"

namespace ctl {
namespace {

// logind is usually there by then, even when we start early in a boot.
constexpr Clock::duration patience_for_logind = 2min;

std::string parting_words(const usbatxwdt_hw &hw)
{
    if (hw.stop == USBATXWDT_STOPS)
        return "The stick is stopped";
    if (hw.stop == USBATXWDT_MAY_STOP)
        return "Nothing confirms this device's stop: it may reset the machine unless it is fed";
    const uint32_t left_s = usbatxwdt_fastest_ms(&hw.steps, hw.steps.last) / 1000;
    return fmt::format("This stick can't be stopped: it resets the machine in {} unless it is fed",
                       left_s < 120 ? fmt::format("{} s", left_s)
                                    : fmt::format("{} minutes", left_s / 60));
}

// Why we must not go on with this device, or null.
const char *objection_to(const usbatxwdt_snapshot &now)
{
    if (now.hw.remote)
        return "this stick is set to control another machine";
    if (usbatxwdt_min_timeout_s(&now.hw) > now.timeout_ms / 1000)
        return "the stick doesn't take a new timeout";
    return nullptr;
}

// The engine is hopeful while a request is on its way.
bool awaits_answer(const usbatxwdt_snapshot &now)
{
    return now.link != USBATXWDT_LINK_SILENT &&
           (now.request == USBATXWDT_REQUEST_DUE || now.request == USBATXWDT_REQUEST_SENT);
}

class Feed {
public:
    Feed(const Port &port, const usbatxwdt_params &params)
        : port_(port), params_(params), ping_period_(params.timeout < 3 ? 250ms : 1000ms),
          inhibitor_(port.protocol->stop != USBATXWDT_STOPS), state_(port.name)
    {
    }

    void run()
    {
        do {
            try {
                if (!inhibitor_.sleep_is_near())
                    drive();
            } catch (const Error &error) {
                if (error.number == ECANCELED || error.number == ENOTSUP || error.number == EACCES)
                    throw;
                state_.publish(usbatxwdt_verdict_name(USBATXWDT_LINK_DOWN), params_.timeout);
                tell(std::string(error.what()) + "; waiting");
            }
            if (inhibitor_.sleep_is_near())
                inhibitor_.allow_sleep();
        } while (!end_.came(ping_period_));
    }

private:
    // Returns when told to end, and throws when the device goes away.
    void drive()
    {
        DrivenDevice device(port_, params_);
        for (;;) {
            keep_feeding(device);
            leave(device);
            // A device that can't be stopped is fed for as long as we get to run.
            while (!end_.came() && inhibitor_.sleep_is_near()) {
                inhibitor_.allow_sleep();
                device.serve(Clock::now() + ping_period_, end_.fd());
            }
            if (end_.came())
                return;
            device.handle(USBATXWDT_EV_RESUME);
        }
    }

    // Returns when told to end, or before sleep.
    void keep_feeding(DrivenDevice &device)
    {
        for (auto ping_at = Clock::now(); !end_.came() && !inhibitor_.sleep_is_near();) {
            const usbatxwdt_snapshot now = device.snapshot();
            if (const char *objection = objection_to(now)) {
                device.suspend();
                throw Error(ENOTSUP, objection);
            }
            // A stick that has yet to say who it is may be wired to another machine.
            if (!now.started && (now.hw.identified || !port_.protocol->speaks_frames))
                device.handle(USBATXWDT_EV_START);
            else if (!awaits_answer(now))
                report(now);
            if (Clock::now() >= ping_at) {
                ping_at = Clock::now() + ping_period_;
                // Not as a keepalive, which a stick's window would find too early.
                device.handle(USBATXWDT_EV_PING, false);
                warn_unless_inhibited();
            }
            device.serve(ping_at, end_.fd());
        }
    }

    // The timeout in effect is the one step that the device is sent.
    void report(const usbatxwdt_snapshot &now)
    {
        const std::string word = usbatxwdt_verdict_name(now.verdict);
        state_.publish(word, usbatxwdt_min_timeout_s(&now.hw));
        inhibitor_.set_blocking(now.hw.stop != USBATXWDT_STOPS);
        tell(fmt::format(
            "Feeding {} with a timeout of {} s{}", port_.name, usbatxwdt_min_timeout_s(&now.hw),
            now.verdict == USBATXWDT_GUARDED     ? ""
            : now.verdict == USBATXWDT_LINK_DOWN ? ", but it doesn't answer"
                                                 : ", but it guards nothing: " + word));
    }

    void leave(DrivenDevice &device)
    {
        const usbatxwdt_hw hw = device.snapshot().hw;
        state_.publish(usbatxwdt_verdict_name(USBATXWDT_ASLEEP), usbatxwdt_min_timeout_s(&hw));
        if (!device.suspend())
            throw Error(end_.came() ? ECANCELED : ETIMEDOUT,
                        "the stick didn't confirm the end, and may reset the machine");
        tell(parting_words(device.snapshot().hw));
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
    usbatxwdt_params params_;
    std::chrono::milliseconds ping_period_;
    SleepInhibitor inhibitor_;
    FeedStateFile state_;
    EndSignals end_;
    Clock::time_point warn_at_ = Clock::now() + patience_for_logind;
    std::string last_told_;
};

void require_reach(const Port &port)
{
    if (port.protocol != nullptr && Line::reaches(*port.protocol))
        return;
    if (port.protocol != nullptr)
        throw Error(EINVAL, fmt::format("feed can't reach a {} device, which has no tty and no "
                                        "hidraw node. Use the module",
                                        port.protocol->name));
    std::vector<std::string_view> names;
    for (const usbatxwdt_protocol *protocol : all_protocols())
        if (Line::reaches(*protocol))
            names.emplace_back(protocol->name);
    throw Error(EINVAL, fmt::format("feed knows {}", fmt::join(names, ", ")));
}

} // namespace

int feed_stick(const Options &options)
{
    const Port port(options.words[0]);
    require_reach(port);
    usbatxwdt_params params{};
    params.timeout = static_cast<unsigned>(parse_duration(
        options.timeout.empty() ? "60s" : options.timeout, 1000, 1, USBATXWDT_MAX_TIMEOUT));
    params.stick_min_timeout = static_cast<unsigned>(parse_duration(options.floor, 1000, 0, 1270));
    // What follows a stick's own reset is left to its setting.
    params.boot_grace = -1;
    Feed feed(port, params);
    // So that swapping isn't taken for a hang. Only root may.
    mlockall(MCL_CURRENT);
    feed.run();
    return 0;
}

} // namespace ctl
