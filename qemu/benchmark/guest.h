// SPDX-License-Identifier: MIT
#pragma once

#include <fmt/format.h>

#include "bench/bench.h"

namespace bench {

// A bench for measuring: sticks in a row, none of which is wired to anything.
class Guest : public Bench {
public:
    Guest();

    // Any kind of make_stick(), or "bare": an original that the driver doesn't recognise.
    Stick &attach(const std::string &kind);
    void boot(bool loads = true);
    // i6300esb and softdog, which only say that they have fired.
    void load_peers() { run("modprobe i6300esb && modprobe softdog soft_noboot=1"); }
    // The node of the watchdog whose sysfs file has that value.
    std::string watchdog_with(const std::string &file, const std::string &value);
    // Of the stick that was attached as that number, from 1.
    std::string watchdog(size_t number);
    std::string tty(size_t number);
    double number_from(const std::string &command) { return std::stod(run(command, 10min)); }
};

struct Bar {
    std::string label;
    double value;
};

std::string reset_times();
std::string traffic();
std::string ping_times(std::vector<Bar> &medians);
std::string costs();
void plot(const std::string &path, const std::string &title, const std::vector<Bar> &bars);

} // namespace bench
