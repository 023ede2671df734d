// SPDX-License-Identifier: MIT
// From the last ping to the line going low, with all sticks counting side by side.
#include <algorithm>
#include <future>
#include <map>

#include "guest.h"
#include "usbatxwdt/core.h"

namespace bench {
namespace {

// The longest first, so that the kernel can die just after the shortest was pinged.
const std::vector<int> timeouts = {300, 60, 16, 5, 1};
const std::vector<std::string> stick_names = {"promicro", "original", "bare"};

struct Run {
    std::function<bool()> has_fired;
    Duration pinged{};
    std::optional<Duration> fired{};
};

// By column's name and timeout.
using Runs = std::map<std::pair<std::string, int>, Run>;

// What a script would write: the shortest step that lasts, as far as there is one.
int digit_for(int timeout)
{
    int digit = 1;
    while (digit < 8 && ((1 << digit) - 1) * 1024 < timeout * 1000)
        digit++;
    return digit;
}

void await_all(Guest &guest, Runs &runs)
{
    const auto all_fired = [&] {
        for (auto &[key, run] : runs)
            if (!run.fired && run.has_fired())
                run.fired = guest.now();
        return std::ranges::all_of(runs, [](const auto &each) { return !!each.second.fired; });
    };
    if (!guest.wait_until(all_fired, 320s))
        throw std::runtime_error("a watchdog did not fire");
}

// Returns the time just before the ping.
Duration ping_once(Guest &guest, const std::string &node, int timeout)
{
    guest.run(fmt::format("wdio set-timeout {} 3>{}", timeout, node));
    guest.wait(120ms);
    const Duration pinged = guest.now();
    guest.run("printf . >" + node);
    return pinged;
}

void start_peers(Guest &guest, Runs &runs, int timeout)
{
    const auto start = [&](const char *name, const char *identity, const auto &bites) {
        const std::string node = guest.watchdog_with("identity", identity);
        // One that has fired counts again only after a stop.
        guest.run("printf V >" + node);
        const auto before = bites();
        Run &run = runs[{name, timeout}];
        run.has_fired = [bites, before] { return bites() > before; };
        run.pinged = ping_once(guest, node, timeout);
    };
    start("i6300esb", "i6300ESB timer", [&guest] { return guest.onboard_bites; });
    start("softdog", "Software Watchdog", [&guest] {
        return std::ranges::count_if(guest.console, [](const std::string &line) {
            return line.find("softdog: Triggered") != std::string::npos;
        });
    });
}

// There is one of each, so they take the timeouts in turn. The longest is left running.
void measure_peers(Guest &guest, Runs &runs)
{
    guest.load_peers();
    guest.run("dmesg -n 3");
    for (size_t row = timeouts.size(); row-- > 0;) {
        await_all(guest, runs);
        start_peers(guest, runs, timeouts[row]);
    }
}

Runs measure(bool kernel_dies)
{
    Guest guest;
    std::vector<Stick *> sticks;
    std::vector<std::string> nodes;
    for (size_t i = 0; i < timeouts.size() * stick_names.size(); i++)
        sticks.push_back(&guest.attach(stick_names[i % stick_names.size()]));
    guest.boot();
    for (size_t i = 0; i < sticks.size(); i++)
        nodes.push_back(stick_names[i % stick_names.size()] == "bare" ? guest.tty(i + 1)
                                                                      : guest.watchdog(i + 1));
    Runs runs;
    if (!kernel_dies)
        measure_peers(guest, runs);

    for (size_t i = 0; i < sticks.size(); i++) {
        const int timeout = timeouts[i / stick_names.size()];
        const std::string &name = stick_names[i % stick_names.size()];
        Run &run = runs[{name, timeout}];
        run.has_fired = [stick = sticks[i]] {
            return (stick->chip().outputs() & USBATXWDT_OUT_LINE) != 0;
        };
        if (name == "bare") {
            run.pinged = guest.now();
            guest.run(fmt::format("printf {} >{}", digit_for(timeout), nodes[i]));
        } else {
            run.pinged = ping_once(guest, nodes[i], timeout);
        }
    }
    guest.wait(50ms);
    if (kernel_dies)
        guest.launch("echo c >/proc/sysrq-trigger");
    await_all(guest, runs);
    return runs;
}

} // namespace

std::string reset_times()
{
    auto dying = std::async(std::launch::async, measure, true);
    const Runs stopped = measure(false);
    const Runs died = dying.get();

    std::string table = "| Timeout | Ours | Original | Script | i6300esb | softdog | "
                        "Ours, kernel dead | Original, kernel dead |\n"
                        "|---|---|---|---|---|---|---|---|\n";
    for (size_t row = timeouts.size(); row-- > 0;) {
        const auto late = [timeout = timeouts[row]](const Runs &runs, const char *name) {
            const Run &run = runs.at({name, timeout});
            return fmt::format(" {:+.3f} |", seconds(*run.fired - run.pinged) - timeout);
        };
        table += fmt::format("| {} s |", timeouts[row]);
        for (const char *name : {"promicro", "original", "bare", "i6300esb", "softdog"})
            table += late(stopped, name);
        table += late(died, "promicro") + late(died, "original") + "\n";
    }
    return table;
}

} // namespace bench
