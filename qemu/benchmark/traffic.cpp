// SPDX-License-Identifier: MIT
// What guarding costs while nothing happens, and under a feeder that never rests.
#include <future>

#include "guest.h"
#include "usbatxwdt/core.h"

namespace bench {
namespace {

std::string measure_traffic(const std::string &kind)
{
    Guest guest;
    Stick &stick = guest.attach(kind);
    guest.boot();
    guest.run("mount -t tracefs tracefs /sys/kernel/tracing && cd /sys/kernel/tracing");
    guest.run(
        "echo 'p:timer usbatxwdt:timer_expired' >kprobe_events && echo 1 >events/kprobes/enable");

    // The driver's timer, and the interrupts of the USB controller.
    const auto wake_ups = [&] {
        return guest.number_from("cat kprobe_profile /proc/interrupts | "
                                 "awk '/^ *timer |xhci/ { sum += $2 } END { print sum }'");
    };
    const auto a_minute = [&](int minutes, const std::string &every_30_s) {
        guest.wait(1s);
        const double woken = wake_ups();
        const unsigned transfers = guest.port("1").transfers;
        for (int half = 0; half < 2 * minutes; half++) {
            guest.run(every_30_s);
            guest.wait(30s);
        }
        return fmt::format("{:.1f}, {:.1f}", (wake_ups() - woken) / minutes,
                           1.0 * (guest.port("1").transfers - transfers) / minutes);
    };
    guest.run("command exec 3>/dev/watchdog0");
    const std::string fed = a_minute(2, "printf . >&3");
    guest.run("printf V >&3 && exec 3>&-");
    const std::string closed = a_minute(1, "true");

    guest.run("command exec 3>/dev/watchdog0 && wdio set-timeout 5");
    const unsigned transfers = guest.port("1").transfers;
    const double pings = guest.number_from("stress flood 5 10000");
    const Duration last_ping = guest.now();
    const double flooded = (guest.port("1").transfers - transfers) / 5.0;
    guest.wait_until([&] { return (stick.chip().outputs() & USBATXWDT_OUT_LINE) != 0; }, 10s);
    return fmt::format("| {} | {} | {} | {:.0f} pings, {:.0f} transfers | {:+.2f} s |\n", kind, fed,
                       closed, pings / 5, flooded, seconds(guest.now() - last_ping - 5s));
}

} // namespace

std::string traffic()
{
    auto original = std::async(std::launch::async, measure_traffic, "original");
    const std::string ours = measure_traffic("promicro");
    return "| Stick | Wake-ups, transfers a minute: fed every 30 s | Closed | A second of flood | "
           "Reset less timeout after it |\n|---|---|---|---|---|\n" +
           ours + original.get();
}

} // namespace bench
