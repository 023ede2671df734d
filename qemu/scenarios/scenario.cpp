// SPDX-License-Identifier: MIT
#include "scenario.h"

#include "devices/promise.h"

namespace bench {
namespace {

const std::string panic_line = "Kernel panic - not syncing: sysrq triggered crash";

Duration latest(Duration timeout)
{
    return promised(timeout) + leeway;
}

std::string watchdog_file(const std::string &file, int watchdog)
{
    return fmt::format("/sys/class/watchdog/watchdog{}/{}", watchdog, file);
}

} // namespace

std::string hardware_name(const testing::TestParamInfo<Hardware> &info)
{
    const char *controllers[] = {"xhci", "uhci", "ohci"};
    std::string name = fmt::format("{}_{}_{}", info.param.stick, info.param.kernel,
                                   controllers[static_cast<int>(info.param.controller)]);
    std::replace_if(name.begin(), name.end(), ispunct, '_');
    return name;
}

void PrintTo(const Hardware &hardware, std::ostream *out)
{
    *out << hardware.stick;
}

void Scenario::TearDown()
{
    for (const char *sign : {"WARNING:", "BUG:", "Oops:", "INFO: ", "ODEBUG",
                             "KASAN:", "UBSAN:", "general protection", "unreferenced object"})
        EXPECT_EQ(count_logged(sign), 0) << "the kernel said " << sign;
    if (HasFailure())
        show_tasks();
    if (HasFailure() || getenv("TIMELINE") != nullptr)
        fmt::print("{}", timeline.text());
}

void Scenario::choose(const Hardware &chosen)
{
    hardware = chosen;
    machine.kernel = hardware.kernel;
    machine.controller = hardware.controller;
    stick = &add(make_stick(hardware.stick));
    plug(*stick);
}

void Scenario::boot()
{
    machine.layers.emplace_back("tools");
    switch_on_from_snapshot();
    await_devices();
}

void Scenario::await_devices()
{
    await_boot();
    for (const std::string &path : machine.ports)
        if (port(path).device() != nullptr)
            run("await test -e /sys/bus/usb/devices/1-" + path + ":1.0/supports_autosuspend");
}

void Scenario::load(const std::string &parameters)
{
    run(load_command(hardware.stick) + " " + parameters);
}

void Scenario::open(Duration timeout, const std::string &path)
{
    run("test -c " + path + " && command exec 3>" + path);
    last_ping = now();
    run(fmt::format("wdio set-timeout {}", timeout / 1s));
}

void Scenario::boot_and_open(Duration timeout, const std::string &parameters)
{
    boot();
    load(parameters);
    open(timeout);
}

void Scenario::magic_close()
{
    run("printf V >&3 && exec 3>&-");
}

void Scenario::ping()
{
    last_ping = now();
    run("printf . >&3");
}

void Scenario::feed_for(Duration duration, Duration period)
{
    for (const Duration until = now() + duration; now() < until; stays_up_for(period))
        ping();
}

void Scenario::stays_up_for(Duration duration)
{
    // Also while the machine is off or asleep, when a bite would stop nothing.
    if (wait_until([&] { return pc.outputs() != 0 || has_stopped(); }, duration))
        throw std::runtime_error("the machine went down, or the stick acted");
}

Bench::Stop Scenario::expect_stop(Cause cause, Duration limit)
{
    const std::optional<Stop> stop = next_stop(limit);
    if (!stop)
        throw std::runtime_error("the machine did not go down in time");
    if (stop->cause != cause)
        throw std::runtime_error("the machine went down, but for another cause");
    return *stop;
}

void Scenario::expect_reset(Duration pinged, Duration timeout)
{
    expect_reset({pinged, pinged}, timeout);
}

void Scenario::expect_reset(std::pair<Duration, Duration> pinged, Duration timeout)
{
    const Stop reset = expect_stop(Cause::stick, pinged.second + latest(timeout) - now());
    EXPECT_GE(seconds(reset.at - pinged.first), seconds(timeout)) << "the reset came early";
}

void Scenario::press_and_expect_power_key()
{
    run("modprobe evdev && cd $(dirname $(grep -l usbatxwdt /sys/class/input/input*/name))");
    run("await test -c /dev/input/$(echo event*) && command exec 4</dev/input/$(echo event*)");
    pc.case_button = true;
    stays_up_for(200ms);
    pc.case_button = false;
    EXPECT_EQ(run("dd bs=24 count=1 <&4 2>/dev/null | tail -c8 | xxd -p"), "0100740001000000");
    run("exec 4<&- && cd /");
}

void Scenario::keep_feeding()
{
    run("printf . >&3 && { while sleep 0.3 && printf . >&3; do :; done & }");
}

Duration Scenario::await_death(const std::string &last_words)
{
    await_log(last_words);
    if (has_stopped())
        throw std::runtime_error("the machine went down before its kernel died");
    return now();
}

Duration Scenario::panic()
{
    // The line of an earlier boot proves nothing.
    std::erase_if(console, [](const std::string &line) { return line.ends_with(panic_line); });
    launch("echo c >/proc/sysrq-trigger");
    return await_death(panic_line);
}

Duration Scenario::lock_up()
{
    launch("modprobe lockup");
    return await_death("lockup: spinning with interrupts off");
}

Bench::Stop Scenario::expect_reset_after(Duration death, Duration timeout)
{
    const Stop reset = expect_stop(Cause::stick, death + latest(timeout) - now());
    const std::optional<StepLog::Expiry> due = steps.expiry();
    if (!due)
        throw std::runtime_error("the stick acted although it was not armed");
    EXPECT_GT(seconds(reset.at), seconds(death));
    EXPECT_GE(seconds(reset.at), seconds(due->earliest)) << "the stick cut its last step short";
    EXPECT_LE(seconds(reset.at), seconds(due->latest)) << "the stick outlasted its last step";
    return reset;
}

void Scenario::stop_feeding_and_expect_reset(Duration timeout)
{
    ping();
    expect_reset(last_ping, timeout);
}

Bytes Scenario::request(uint8_t code, const void *payload, size_t size)
{
    std::string hex = fmt::format("{:02x}3412{:02x}00", size, code);
    for (size_t i = 0; i < size; i++)
        hex += fmt::format("{:02x}", static_cast<const uint8_t *>(payload)[i]);
    hex = run("frames ask " + hex);

    Bytes reply;
    for (size_t at = 0; at < hex.size(); at += 2)
        reply.push_back(static_cast<uint8_t>(std::stoi(hex.substr(at, 2), nullptr, 16)));
    if (reply.at(1) != 0x34 || reply.at(3) != code || reply.at(4) != USBATXWDT_OK)
        throw std::runtime_error("the stick answered " + hex);
    return {reply.begin() + USBATXWDT_HEADER_SIZE, reply.end()};
}

void Scenario::configure(const std::function<void(usbatxwdt_settings &)> &change)
{
    auto settings = ask<usbatxwdt_settings>(USBATXWDT_CMD_READ_SETTINGS);
    change(settings);
    request(USBATXWDT_CMD_WRITE_SETTINGS, &settings, sizeof settings);
    while ((ask<usbatxwdt_status>(USBATXWDT_CMD_STATUS).flags & USBATXWDT_FLAG_STORING) != 0)
        wait(100ms);
}

std::string Scenario::sysfs(const std::string &file, int watchdog)
{
    return run("cat " + watchdog_file(file, watchdog));
}

void Scenario::await_sysfs(const std::string &file, const std::string &value, int watchdog)
{
    run(fmt::format("await grep -qx '{}' {}", value, watchdog_file(file, watchdog)), 20s);
}

int Scenario::count_logged(const std::string &text) const
{
    return static_cast<int>(std::count_if(console.begin(), console.end(), [&](const auto &line) {
        return line.find(text) != std::string::npos;
    }));
}

void Scenario::await_log(const std::string &text, Duration limit)
{
    if (!wait_until([&] { return count_logged(text) > 0; }, limit))
        throw std::runtime_error("the kernel did not log: " + text);
}

} // namespace bench
