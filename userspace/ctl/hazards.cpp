// SPDX-License-Identifier: MIT
#include "hazards.h"

#include <systemd/sd-bus.h>
#include <unistd.h>

#include <fmt/core.h>

#include <map>
#include <memory>

namespace ctl {
namespace {

struct Device {
    // How long it waits after a reboot and after it gets power; 0 where that doesn't apply.
    long after_reboot_s;
    long after_power_up_s;
    const char *switches_on_if;
};

const std::map<std::string, Device> devices = {
    {"opendev",
     {0, 0, "a channel is wired to the power button, and the stick gets standby power anew"}},
    {"stick", {1225, 170, "it is wired to the power button, and USB has standby power"}},
    {"hid-stick", {1225, 120, "it is wired to the power button, and USB has standby power"}},
    {"toggle", {0, 0, "its maintenance switch is open, and the BIOS powers on with the mains"}},
    {"pic", {25, 0, nullptr}},
};

using Bus = std::unique_ptr<sd_bus, decltype(&sd_bus_close_unref)>;

// A server may have no D-Bus daemon, so root goes straight to systemd, as systemctl does.
Bus connect_to_systemd()
{
    sd_bus *bus = nullptr;
    if (geteuid() == 0 && getenv("DBUS_SYSTEM_BUS_ADDRESS") == nullptr && sd_bus_new(&bus) >= 0 &&
        (sd_bus_set_address(bus, "unix:path=/run/systemd/private") < 0 || sd_bus_start(bus) < 0))
        bus = sd_bus_close_unref(bus);
    if (bus == nullptr)
        sd_bus_open_system(&bus);
    return {bus, sd_bus_close_unref};
}

// From the firmware's start to the end of systemd's, or 0 where that isn't known.
long last_boot_s()
{
    const Bus bus = connect_to_systemd();
    uint64_t boot_us = 0;
    for (const char *property : {"FirmwareTimestampMonotonic", "FinishTimestampMonotonic"}) {
        uint64_t part_us = 0;
        if (!bus || sd_bus_get_property_trivial(bus.get(), "org.freedesktop.systemd1",
                                                "/org/freedesktop/systemd1",
                                                "org.freedesktop.systemd1.Manager", property,
                                                nullptr, SD_BUS_TYPE_UINT64, &part_us) < 0)
            return 0;
        boot_us += part_us;
    }
    return static_cast<long>(boot_us / 1'000'000);
}

void judge_boot(const std::string &protocol, long shortest_timeout_s, Findings &findings)
{
    const Device &device = devices.at(protocol);
    const long boot = last_boot_s();
    const auto judge = [&](long limit, const char *code, const char *when, const std::string &fix) {
        if (limit != 0 && boot >= limit)
            findings.push_back(
                {warning, code,
                 fmt::format("the last boot took {} s, and {} the device waits only {} s", boot,
                             when, limit),
                 fix});
    };
    const std::string earlier =
        "shorten the boot, or load the module with its port in the initramfs";
    if (protocol == "pic")
        return judge(device.after_reboot_s, "slow-reboot", "unless dropping DTR stops it,",
                     "flash our firmware, which has a stop");
    judge(device.after_reboot_s, "slow-reboot", "after a reboot", earlier);
    judge(device.after_power_up_s, "slow-cold-start", "after it gets power", earlier);
    judge(shortest_timeout_s, "boot-loop", "after its own reset",
          protocol == "toggle" ? "give the circuit a larger capacitor"
                               : fmt::format("set the module's stick_min_timeout={}", 2 * boot));
}

} // namespace

Findings hazards_of(const std::string &protocol, bool can_stop, long shortest_timeout_s)
{
    Findings findings;
    if (!devices.contains(protocol) || (protocol == "pic" && can_stop))
        return findings;
    if (protocol == "pic")
        findings.push_back({warning, "stop-unconfirmed",
                            "nobody has confirmed that dropping DTR stops an original board. If it "
                            "doesn't, each boot is restarted until the board switches the PC off",
                            "try a reboot while you are there, or flash our firmware"});
    else if (!can_stop)
        findings.push_back({ok, "no-stop",
                            "the device can't be stopped: the kernel feeds it while no program "
                            "does, and refuses rmmod and sleep",
                            ""});
    if (const char *condition = devices.at(protocol).switches_on_if)
        findings.push_back({warning, "may-switch-on",
                            fmt::format("the device could switch an off PC on, if {}", condition),
                            "rule that out, then give check --ignore may-switch-on"});
    judge_boot(protocol, shortest_timeout_s, findings);
    return findings;
}

std::string unfed_hazard_of(const std::string &protocol, bool can_stop)
{
    if (!devices.contains(protocol) || (protocol == "pic" && can_stop))
        return "";
    const Device &device = devices.at(protocol);
    if (device.after_reboot_s == 0)
        return "when its own timeout has passed" +
               std::string(can_stop ? ", once it gets power anew" : "");
    return fmt::format("{} s after a reboot", device.after_reboot_s) +
           (device.after_power_up_s != 0
                ? fmt::format(", or {} s after it gets power", device.after_power_up_s)
                : "");
}

} // namespace ctl
