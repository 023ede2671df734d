// SPDX-License-Identifier: MIT
// The whole story once: a daemon feeds the watchdog, the kernel dies, the stick resets the PC.
#include <fmt/format.h>

#include "bench/ping_log.h"
#include "devices/sticks.h"

using namespace bench;

namespace {

// As in the guest's /etc/watchdog.conf.
constexpr Duration timeout = 8s;

void tell(const Bench &bench, const std::string &text)
{
    fmt::print("[{:5.1f} s] {}\n", seconds(bench.now()), text);
    fflush(stdout);
}

void show(Bench &bench, const std::string &command)
{
    tell(bench, "guest# " + command);
    const std::string output = bench.run(command);
    for (size_t start = 0; start < output.size();) {
        const size_t end = std::min(output.find('\n', start), output.size());
        fmt::print("          {}\n", output.substr(start, end - start));
        start = end + 1;
    }
}

void run_demo(Bench &bench, const std::string &kind)
{
    bench.plug(bench.add(make_stick(kind)));
    tell(bench, "Booting Debian's kernel in QEMU, with an emulated stick (" + kind + ") on USB");
    bench.switch_on();
    bench.await_boot();
    bench.run("await test -e /sys/bus/usb/devices/1-1:1.0");
    show(bench, load_command(kind));
    show(bench, "wdctl");
    PingLog pings(bench);
    show(bench, "watchdog");
    tell(bench, fmt::format("watchdog(8) feeds the stick, with a timeout of {} s", timeout / 1s));
    if (bench.next_stop(timeout + 1s))
        throw std::runtime_error("the machine was reset although it was fed");
    tell(bench, "Still up after more than that");

    // Just after a ping, so that no other comes between the look and the crash.
    const Duration last_ping = pings.await_next();
    tell(bench, "guest# echo c >/proc/sysrq-trigger");
    bench.launch("echo c >/proc/sysrq-trigger");
    const auto panicked = [&] {
        return bench.console.back().find("end Kernel panic") != std::string::npos;
    };
    if (!bench.wait_until(panicked, 5s) || bench.has_stopped())
        throw std::runtime_error("the kernel did not panic");
    tell(bench, "The kernel has panicked, and will stay dead");

    const std::optional<Bench::Stop> reset = bench.next_stop(2 * timeout);
    if (!reset || reset->cause != Bench::Cause::stick)
        throw std::runtime_error("the stick did not reset the machine");
    const std::optional<StepLog::Expiry> due = bench.steps.expiry();
    if (!due || reset->at < due->earliest || reset->at > due->latest)
        throw std::runtime_error("the reset did not come when the stick's timer was due");
    tell(bench, fmt::format("The stick pulls PWR_OK low, {:.2f} s after the last ping",
                            seconds(reset->at - last_ping)));
    bench.await_boot();
    tell(bench, "The machine is back");
    show(bench, "uptime");
}

} // namespace

int main(int count, char **words)
{
    Bench bench;
    try {
        // Refuses a bad stick without a guest.
        if (count == 3 && std::string(words[1]) == "--check")
            return make_stick(words[2]) != nullptr ? 0 : 1;
        if (count != 3)
            throw std::invalid_argument("expected KERNEL STICK, or --check STICK");
        bench.machine.kernel = words[1];
        run_demo(bench, words[2]);
        return 0;
    } catch (const std::invalid_argument &error) {
        fmt::print(stderr, "{}\n", error.what());
        return 2;
    } catch (const std::exception &error) {
        fmt::print(stderr, "{}The demo failed: {}\n", bench.timeline.text(), error.what());
        return 1;
    }
}
