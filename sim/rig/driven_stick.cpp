// SPDX-License-Identifier: MIT
#include "driven_stick.h"

#include <fmt/core.h>

#include <utility>

#include "devices/frames.h"

namespace bench {
namespace {

// Far from the driver's own numbers.
constexpr uint16_t tool_sequence = 0x8000;

} // namespace

DrivenStick::DrivenStick(Device device, const Duration &now)
    : stick(std::move(device.stick)), protocol(*device.protocol), link(std::move(device.port)),
      now_(now)
{
    keeper.owner = this;
}

DrivenStick &DrivenStick::owner_of(usbatxwdt_keeper *keeper)
{
    return *static_cast<Keeper *>(keeper)->owner;
}

bool DrivenStick::send(usbatxwdt_keeper *keeper, const u8 *bytes, size_t count)
{
    DrivenStick &self = owner_of(keeper);
    const usbatxwdt_request &request = keeper->session.request;
    const usbatxwdt_steps &steps = keeper->session.facts.steps;
    self.link.move_lines(keeper->session.lines);
    if (!self.link.write({bytes, bytes + count}))
        return false;
    if (self.link.trace)
        self.link.trace(fmt::format("verb {}, step {}", +request.verb, request.step));
    if (request.step != 0)
        self.last_step = {self.now_, usbatxwdt_fastest_ms(&steps, request.step) * 1ms,
                          usbatxwdt_slowest_ms(&steps, request.step) * 1ms};
    return true;
}

void DrivenStick::init_keeper(const usbatxwdt_policy &parameters)
{
    events = 0;
    unread_.clear();
    usbatxwdt_keeper_init(&keeper, &protocol, &parameters, send);
    keeper.has_unread = [](usbatxwdt_keeper *each) { return !owner_of(each).unread_.empty(); };
}

u32 DrivenStick::run_keeper(s64 now_ms)
{
    wake_at_ms = usbatxwdt_keeper_run(&keeper, now_ms);
    events |= keeper.events;
    return std::exchange(keeper.events, 0);
}

void DrivenStick::follow_link(s64 now_ms)
{
    if (keeper.attached == link.present())
        return;
    if (keeper.attached) {
        link.disconnect();
        unread_.clear();
        return usbatxwdt_keeper_detach(&keeper, now_ms);
    }
    link.open(protocol);
    usbatxwdt_keeper_attach(&keeper, now_ms);
}

void DrivenStick::receive(const Bytes &bytes, s64 now_ms)
{
    if (!keeper.attached)
        return;
    unread_.insert(unread_.end(), bytes.begin(), bytes.end());
    if (starved)
        return;
    for (const uint8_t byte : unread_) {
        usbatxwdt_keeper_receive(&keeper, now_ms, byte);
        const usbatxwdt_frame *frame = std::exchange(keeper.session.frame, nullptr);
        if (frame != nullptr && frame->sequence == tool_sequence)
            reply = *frame;
    }
    unread_.clear();
}

bool DrivenStick::send_request(const usbatxwdt_frame &request)
{
    reply.reset();
    return !keeper.awaited &&
           link.write(on_the_wire(request.code, tool_sequence,
                                  {request.payload, request.payload + request.length}));
}

} // namespace bench
