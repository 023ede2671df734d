// SPDX-License-Identifier: MIT
#include "driven_device.h"

#include <poll.h>

#include <climits>

namespace ctl {

using namespace usbatxwdt;

namespace {

int64_t engine_ms(Clock::time_point time = Clock::now())
{
    return std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count();
}

} // namespace

// DTR stays as it is when we are killed: its fall would stop some boards, and restart others.
DrivenDevice::DrivenDevice(const Port &port, const usbatxwdt_params &params)
    : line_(port, Line::OnClose::keep_dtr), protocol_(*port.protocol), params_(params)
{
    // Nothing counts a timeout down once we hang, so each step must last for all of it.
    protocol_.steps.first = usbatxwdt_step_at_least(&protocol_.steps, params.timeout * 1000);
    usbatxwdt_engine_init(&engine_, &protocol_, &params_);
    handle(USBATXWDT_EV_ATTACH, is_mute(*port.protocol, port.usb_device()));
}

void DrivenDevice::handle(usbatxwdt_event event, uint32_t value)
{
    const int64_t now_ms = engine_ms();
    usbatxwdt_actions actions = usbatxwdt_engine_handle(&engine_, now_ms, event, value);
    if ((actions.flags & USBATXWDT_DO_WRITE) != 0)
        actions = usbatxwdt_engine_handle(&engine_, now_ms, USBATXWDT_EV_WRITTEN, write_request());
    wake_at_ms_ = actions.wake_at;
}

bool DrivenDevice::write_request()
{
    line_.move_lines(engine_.session.lines);
    return line_.send(
        {reinterpret_cast<const char *>(engine_.request.bytes), engine_.request.length});
}

void DrivenDevice::serve(Clock::time_point until, int other_fd)
{
    const int64_t wait_ms = std::min(wake_at_ms_, engine_ms(until) + 1) - engine_ms();
    pollfd inputs[] = {{line_.fd(), POLLIN, 0}, {other_fd, POLLIN, 0}};
    poll(inputs, std::size(inputs), static_cast<int>(std::clamp<int64_t>(wait_ms, 0, INT_MAX)));
    // Replies come first, so that one which has waited for the CPU isn't taken for silence.
    if (inputs[0].revents != 0)
        for (const char byte : line_.receive())
            handle(USBATXWDT_EV_RECEIVE, static_cast<uint8_t>(byte));
    if (engine_ms() >= wake_at_ms_)
        handle(USBATXWDT_EV_TIMER);
}

bool DrivenDevice::suspend()
{
    // Not as for a reboot, which would give a grace.
    handle(USBATXWDT_EV_SUSPEND, false);
    const auto until = Clock::now() + std::chrono::milliseconds(USBATXWDT_SETTLE_MS);
    while (!snapshot().settled && Clock::now() < until)
        serve(until);
    return snapshot().settled;
}

usbatxwdt_snapshot DrivenDevice::snapshot() const
{
    usbatxwdt_snapshot snapshot{};
    usbatxwdt_engine_snapshot(&engine_, engine_ms(), &snapshot);
    return snapshot;
}

} // namespace ctl
