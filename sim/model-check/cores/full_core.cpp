// SPDX-License-Identifier: MIT
#include "../../../firmware/core/extension.h"
#include "../../../firmware/core/status.h"
#include "cores.h"

namespace usbatxwdt {
namespace {

bool leaving;

usbatxwdt_result switch_over(Device &device, usbatxwdt_frame & /*frame*/)
{
    if (!device.guard.sequencer().idle() || device.store.busy())
        return USBATXWDT_BUSY;
    device.guard.stop();
    leaving = true;
    return USBATXWDT_OK;
}

const Command update_command = {USBATXWDT_CMD_CONTROL_REGISTER, 0, USBATXWDT_ACCESS_CONTROL,
                                switch_over};

} // namespace

const Command *extension::find_command(uint8_t code)
{
    return code == update_command.code ? &update_command : nullptr;
}

void extension::amend(usbatxwdt_status &status)
{
    if (leaving)
        status.flags |= USBATXWDT_FLAG_UPDATING;
}

void extension::amend(Record & /*record*/) {}

} // namespace usbatxwdt

namespace bench {

FullCore::FullCore()
{
    end_update();
}

CoreView FullCore::view()
{
    return view_of(usbatxwdt::device_in(core()));
}

std::optional<usbatxwdt_record> FullCore::record(uint8_t age)
{
    usbatxwdt_record found{};
    return usbatxwdt::device_in(core()).store.read(age, found) ? std::optional(found)
                                                               : std::nullopt;
}

bool FullCore::leaves_for_update()
{
    return usbatxwdt::leaving;
}

void FullCore::end_update()
{
    usbatxwdt::leaving = false;
}

} // namespace bench
