// SPDX-License-Identifier: MIT
#include "ping_log.h"

namespace bench {
namespace {

const std::string tracing = "/sys/kernel/tracing/";

} // namespace

PingLog::PingLog(Bench &bench) : bench_(bench)
{
    bench.run("trace-pings");
    // A mark is written after it was asked for, so the latest of these bounds is the best.
    for (int round = 0; round < 4; round++) {
        const Duration asked = bench.now();
        bench.run("echo mark >" + tracing + "trace_marker");
        guest_clock_started_ = std::max(guest_clock_started_, asked - last_entry("mark") - 1us);
    }
}

Duration PingLog::last_entry(const std::string &event)
{
    const std::string time =
        bench_.run("sed -n 's/.* \\([0-9.]*\\): .*" + event + ".*/\\1/p' " + tracing + "trace");
    if (time.empty())
        throw std::runtime_error("the tracer has seen no " + event);
    return from_seconds(std::stod(time.substr(time.find_last_of('\n') + 1)));
}

Duration PingLog::last()
{
    return guest_clock_started_ + last_entry("fed_by_");
}

Duration PingLog::await_next()
{
    for (const int before = count(); count() == before;) {
    }
    return last();
}

int PingLog::count()
{
    return std::stoi(bench_.attempt("grep -c fed_by_ " + tracing + "trace").output);
}

} // namespace bench
