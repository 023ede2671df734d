// SPDX-License-Identifier: MIT
#include "driven_stick.h"

#include <fmt/format.h>

#include <utility>

#include "devices/frames.h"

namespace bench {
namespace {

// Far from the driver's own numbers.
constexpr uint16_t tool_sequence = 0x8000;

} // namespace

DrivenStick::DrivenStick(Device device, const Duration &now)
    : stick(std::move(device.stick)), protocol(*device.protocol),
      link(std::move(device.port), device.hid_report_size), mute_(device.mute), now_(now)
{
}

void DrivenStick::init_engine(const usbatxwdt_params &parameters)
{
    actions = 0;
    unread_.clear();
    wake_at_ms = USBATXWDT_NEVER;
    usbatxwdt_engine_init(&engine, &protocol, &parameters);
}

bool DrivenStick::handle(s64 now_ms, usbatxwdt_event event, u32 value)
{
    const usbatxwdt_actions result = usbatxwdt_engine_handle(&engine, now_ms, event, value);
    actions |= result.flags;
    wake_at_ms = result.wake_at;
    if ((result.flags & USBATXWDT_DO_WRITE) != 0)
        return handle(now_ms, USBATXWDT_EV_WRITTEN, write_request());
    return (result.flags & USBATXWDT_DO_REFUSE) == 0;
}

void DrivenStick::run_timer(s64 now_ms)
{
    if (now_ms >= wake_at_ms)
        handle(now_ms, USBATXWDT_EV_TIMER, !unread_.empty());
}

usbatxwdt_snapshot DrivenStick::snapshot(s64 now_ms) const
{
    usbatxwdt_snapshot result{};
    usbatxwdt_engine_snapshot(&engine, now_ms, &result);
    return result;
}

bool DrivenStick::write_request()
{
    const usbatxwdt_hw_request &request = engine.session.request;
    const usbatxwdt_steps &steps = engine.session.hw.steps;
    link.move_lines(engine.session.lines);
    if (!link.write({engine.request.bytes, engine.request.bytes + engine.request.length}))
        return false;
    if (link.trace)
        link.trace(fmt::format("request {}, step {}", +request.type, request.step));
    if (request.step != 0)
        last_step = {now_, usbatxwdt_fastest_ms(&steps, request.step) * 1ms,
                     usbatxwdt_slowest_ms(&steps, request.step) * 1ms};
    return true;
}

void DrivenStick::follow_link(s64 now_ms)
{
    if (is_attached() == link.present())
        return;
    if (is_attached()) {
        link.disconnect();
        unread_.clear();
        handle(now_ms, USBATXWDT_EV_DETACH);
    } else {
        link.open(protocol);
        handle(now_ms, USBATXWDT_EV_ATTACH, mute_);
    }
}

void DrivenStick::receive(const Bytes &bytes, s64 now_ms)
{
    if (!is_attached())
        return;
    unread_.insert(unread_.end(), bytes.begin(), bytes.end());
    // Only a tty has that workqueue: an interrupt endpoint's completion hands its report over.
    if (starved && protocol.bus == USBATXWDT_BUS_TTY)
        return;
    for (const uint8_t byte : unread_) {
        handle(now_ms, USBATXWDT_EV_RECEIVE, byte);
        const usbatxwdt_frame *frame = engine.session.frame;
        if (frame != nullptr && frame->sequence == tool_sequence)
            reply = *frame;
    }
    unread_.clear();
}

bool DrivenStick::send_request(const usbatxwdt_frame &request)
{
    reply.reset();
    return engine.request.state != USBATXWDT_REQUEST_SENT &&
           link.write(on_the_wire(request.code, tool_sequence,
                                  {request.payload, request.payload + request.length}));
}

} // namespace bench
