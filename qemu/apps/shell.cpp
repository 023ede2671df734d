// SPDX-License-Identifier: MIT
// The demo's guest, with a prompt.
// Usage: shell [--print] KERNEL STICK [BUS-PORT]
#include <fmt/ranges.h>

#include "bench/bench.h"
#include "devices/sticks.h"

using namespace bench;

namespace {

void run_shell(std::vector<std::string> words)
{
    const bool only_print = std::erase(words, "--print") != 0;
    Bench bench;
    bench.machine.kernel = words.at(0);
    bench.machine.interactive = true;
    bench.machine.time_limit = 1h;
    if (words.size() > 2) {
        bench.machine.real_stick = words[2];
        bench.machine.ports.clear();
    } else {
        bench.plug(bench.add(make_stick(words.at(1))));
    }

    const std::vector<std::string> command = command_line(bench.machine);
    if (only_print)
        return fmt::print("{}\n", fmt::join(command, " "));
    if (!bench.machine.real_stick.empty())
        fmt::print("A real stick resets the PC that it is wired to, not the guest.\n");
    fflush(stdout);
    bench.switch_on();
    bench.wait_until([&] { return !bench.qemu_runs(); }, 2h);
}

} // namespace

int main(int count, char **words)
{
    try {
        run_shell({words + 1, words + count});
        return 0;
    } catch (const std::exception &error) {
        fmt::print(stderr, "{}\n", error.what());
        return 1;
    }
}
