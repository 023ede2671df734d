// SPDX-License-Identifier: MIT
#include "verdict.h"

namespace ctl {
namespace {

const fs::path parameters = "/sys/module/usbatxwdt/parameters";

// The stick believes its sense wire that this machine is off, and not by its own doing.
bool reads_off(const usbatxwdt_status &status)
{
    return has_flag(status, USBATXWDT_FLAG_SENSED) &&
           !has_flag(status, USBATXWDT_FLAG_SENSE_WRONG) &&
           !has_flag(status, USBATXWDT_FLAG_POWER_GOOD) &&
           !has_flag(status, USBATXWDT_FLAG_REMOTE) && status.state < USBATXWDT_STATE_ACTING;
}

// In the driver's order, as far as the old files and the stick tell.
Verdict verdict_of_old_module(const usbatxwdt_info &info)
{
    usbatxwdt_status status{};
    if (can_ask(info))
        status = Stick(info.watchdog).request(USBATXWDT_CMD_STATUS);
    const long grace_s = status.state == USBATXWDT_STATE_GRACE ? status.left_ms / 1000 + 1 : 0;
    const std::string blocked = attribute(info, "blocked");
    for (const auto &[holds, word] :
         {std::pair<bool, std::string>{attribute(info, "pause") != "0", "paused"},
          {attribute(info, "link") != "up" && blocked != "update", "link-down"},
          {blocked != "no", blocked},
          {has_flag(status, USBATXWDT_FLAG_REMOTE), "remote"},
          {status.state == USBATXWDT_STATE_HELD_OFF, "held-off"},
          {has_flag(status, USBATXWDT_FLAG_BLIND) || reads_off(status), "sense"},
          {attribute(info, "state") != "active", "not-started"}})
        if (holds)
            return {word, grace_s};
    return {"yes", grace_s};
}

} // namespace

bool module_is_old(const usbatxwdt_info &info)
{
    return attribute(info, "guarded").empty();
}

bool can_ask(const usbatxwdt_info &info)
{
    return attribute(info, "link") == "up" && access(info.control, W_OK) == 0;
}

Verdict verdict_of(const usbatxwdt_info &info)
{
    if (module_is_old(info))
        return verdict_of_old_module(info);
    return {printable(attribute(info, "guarded")), number_in(attribute(info, "grace"))};
}

long unfed_reset_in_s(const usbatxwdt_info &info)
{
    return number_in(attribute(info, "timeleft")) + number_in(attribute(info, "pause"));
}

// For a stick that is wired to this machine, which runs.
bool sense_is_wrong(const usbatxwdt_status &status)
{
    return has_flag(status, USBATXWDT_FLAG_SENSE_WRONG) || reads_off(status);
}

bool end_grace(const Stick &stick)
{
    const usbatxwdt_info &info = stick.info();
    if (*info.watchdog != 0 && !module_is_old(info)) {
        const bool was_running = attribute(info, "grace") != "0";
        set_watchdog_attribute(info, "grace", "0");
        return was_running;
    }
    if (!is_native(info)) {
        // Only a stop ends it, and nothing tells whether there was one.
        if (*info.watchdog != 0 && attribute(info, "state") == "inactive" &&
            attribute(info, "nowayout") == "0" && module_parameter("boot_grace") > 0)
            File(info.watchdog, O_WRONLY).write("V");
        return false;
    }
    // "On" disarms, and for a machine that reads "off" it would also press the button.
    const usbatxwdt_status status = stick.request(USBATXWDT_CMD_STATUS);
    if (status.state != USBATXWDT_STATE_GRACE)
        return false;
    if (reads_off(status))
        throw Error(EPERM, "the grace can't be ended while the sense wire reads \"off\"");
    stick.request(USBATXWDT_CMD_OPERATION, uint8_t{USBATXWDT_OPERATION_ON});
    return true;
}

long module_parameter(const std::string &name)
{
    return number_in(first_line(parameters / name));
}

bool module_is_strict()
{
    return first_line(parameters / "strict") == "Y";
}

} // namespace ctl
