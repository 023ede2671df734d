// SPDX-License-Identifier: MIT
#include "step_log.h"

#include "devices/frames.h"

namespace bench {
namespace {

// Our firmware writes its record before it pulls the line, and a serial line takes its time.
constexpr Duration acting_time = 200ms;

} // namespace

void StepLog::take_frame(Duration now, const usbatxwdt_frame &frame)
{
    if (frame.code == USBATXWDT_CMD_STOP)
        expiry_.reset();
    if (frame.code != USBATXWDT_CMD_PING)
        return;
    const Duration step = payload_in<usbatxwdt_ping>(frame).ttl_ms * 1ms;
    expiry_ = {now + step, now + step * 102 / 100 + acting_time};
}

void StepLog::take(Duration now, const Bytes &bytes)
{
    for (const uint8_t byte : bytes) {
        if (usbatxwdt_decode(&decoder_, USBATXWDT_REQUEST_START, byte))
            take_frame(now, decoder_.frame);
        if (byte == '0')
            expiry_.reset();
        if (byte < '1' || byte > '8')
            continue;
        // The original's clock is from 2 % fast to 7 % slow.
        const Duration step = ((1 << (byte - '0')) - 1) * 1024ms;
        expiry_ = {now + step * 98 / 100, now + step * 107 / 100 + acting_time};
    }
}

} // namespace bench
