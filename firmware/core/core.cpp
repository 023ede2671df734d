// SPDX-License-Identifier: MIT
// The C ABI: joins the front ends to the device.
#include "usbatxwdt/core.h"

#include <stddef.h>

#include "ascii.h"
#include "extension.h"
#include "frames.h"
#include "power_commands.h"
#include "snapshot.h"

namespace usbatxwdt {
namespace {

// How stale the snapshot and the events may be while only time passes.
constexpr uint8_t refresh_ms = 16;

struct FrontEnds {
    uint8_t refresh_in_ms;
    uint8_t outputs;
    AsciiFrontEnd ascii;
    FrameFrontEnd frames;
};

#ifdef USBATXWDT_SMALL
FrontEnds only_front_ends;

FrontEnds &front_ends_in(usbatxwdt_core * /*room*/)
{
    return only_front_ends;
}
#else
struct Core {
    static void *operator new(size_t /*size*/, usbatxwdt_core *room) { return room; }

    FrontEnds front_ends;
    Device device;
};

static_assert(sizeof(Core) <= sizeof(usbatxwdt_core), "the room is large enough");

FrontEnds &front_ends_in(usbatxwdt_core *room)
{
    return reinterpret_cast<Core *>(room)->front_ends;
}
#endif

} // namespace

#ifdef USBATXWDT_SMALL
Device only_device;

Device &device_in(usbatxwdt_core * /*core*/)
{
    return only_device;
}
#else
Device &device_in(usbatxwdt_core *core)
{
    return reinterpret_cast<Core *>(core)->device;
}
#endif

} // namespace usbatxwdt

using namespace usbatxwdt;

void usbatxwdt_core_init(usbatxwdt_core *core, const usbatxwdt_board *board, uint8_t inputs)
{
#ifndef USBATXWDT_SMALL
    new (core) Core{};
#endif
    Device &device = device_in(core);
    device.board = board;
    device.inputs.init(inputs);
    device.store.load(device.board);
    if (with::snapshot && device.board->retained != nullptr &&
        load_snapshot(*device.board->retained, device.guard))
        device.guard.start_warm(device.store);
    else
        device.guard.start_cold(device.store, device.inputs);
}

uint8_t usbatxwdt_core_poll(usbatxwdt_core *core, uint8_t elapsed_ms, uint8_t inputs)
{
    FrontEnds &self = front_ends_in(core);
    Device &device = device_in(core);

    if (with::self_tests)
        device.clock_ms += elapsed_ms;
    if (device.inputs.poll(elapsed_ms, inputs, device.store.settings()))
        switch_host_off(device, USBATXWDT_CAUSE_CASE_BUTTON, USBATXWDT_ACTION_BUTTON);
    device.guard.poll(elapsed_ms, device.store, device.inputs);
    // After the time has passed, which would otherwise be taken off a new deadline.
    if (self.ascii.poll(device, elapsed_ms))
        self.refresh_in_ms = 0;

    // The pins never get ahead of the snapshot.
    const uint8_t outputs = device.guard.outputs(device.inputs);
    if (!with::snapshot) {
        self.frames.poll(device);
    } else if (count_down(self.refresh_in_ms, elapsed_ms) || outputs != self.outputs) {
        self.refresh_in_ms = refresh_ms;
        self.outputs = outputs;
        if (device.board->retained != nullptr)
            save_snapshot(*device.board->retained, device.guard);
        self.frames.poll(device);
    }
    return outputs;
}

void usbatxwdt_core_receive(usbatxwdt_core *core, uint8_t byte)
{
    FrontEnds &self = front_ends_in(core);

    self.ascii.receive(device_in(core), byte);
    if (has_all(device_in(core).board->capabilities, USBATXWDT_CAN_FRAMES))
        self.frames.receive(device_in(core), byte);
    // A command may have ended, and its reply must not get ahead of the snapshot either.
    if (with::snapshot && (byte & 0xf0U) != USBATXWDT_NIBBLE)
        self.refresh_in_ms = 0;
}

int usbatxwdt_core_transmit(usbatxwdt_core *core)
{
    FrontEnds &self = front_ends_in(core);
    const int byte = self.ascii.transmit();
    return byte >= 0 ? byte : self.frames.transmit(device_in(core));
}
