// SPDX-License-Identifier: MIT
#include "streamlabs.h"

#include <utility>

#include "usbatxwdt/core.h"

namespace bench {
namespace {

Duration timeout_in(const Bytes &request)
{
    return (request[6] | request[7] << 8) * 1ms;
}

bool is_known(const Bytes &request)
{
    if (request.size() != 32 || timeout_in(request) < 1s || timeout_in(request) > 46s ||
        timeout_in(request) % 1s != 0s)
        return false;
    Bytes start = {0xcc, 0xaa, 0x00, 0x80, 0x00, 0x00, request[6], request[7]};
    start.resize(request.size());
    Bytes stop = start;
    stop[0] = 0xff;
    stop[1] = 0xbb;
    return request == start || request == stop;
}

} // namespace

// Its IDs and endpoints are known, and how its strings begin. The rest is a guess.
UsbProfile StreamLabsChip::profile()
{
    return {
        .device = {0x12, 0x01, 0x10, 0x01, 0x00, 0x00, 0x00, 0x08, 0xc0, 0x13, 0x11, 0x00, 0x00,
                   0x01, 0x01, 0x02, 0x00, 0x01},
        .configuration = {0x09, 0x02, 0x20, 0x00, 0x01, 0x01, 0x00, 0x80, 0x32, 0x09, 0x04,
                          0x00, 0x00, 0x02, 0xff, 0x00, 0x00, 0x00, 0x07, 0x05, 0x81, 0x03,
                          0x40, 0x00, 0x01, 0x07, 0x05, 0x02, 0x03, 0x40, 0x00, 0x01},
        .strings = {"STREAM LABS Co.", "USBkit 1.0"},
        .out_endpoint = 2,
        .whole_reports = true,
    };
}

void StreamLabsChip::set_power(bool on)
{
    if (std::exchange(powered_, on) == on)
        return;
    acting_for_ = 0us;
    bus_reset();
}

void StreamLabsChip::bus_reset()
{
    left_.reset();
    latest_.clear();
    shown_.clear();
    replies_.clear();
}

void StreamLabsChip::advance(Duration elapsed)
{
    acting_for_ -= elapsed;
    if (!left_ || (*left_ -= own_time(elapsed)) > 0us)
        return;
    left_.reset();
    acting_for_ = 500ms;
}

uint8_t StreamLabsChip::outputs() const
{
    return acting_for_ > 0us ? USBATXWDT_OUT_LINE : 0;
}

void StreamLabsChip::obey(const Bytes &request)
{
    left_ = request[0] == 0xcc ? std::optional(timeout_in(request)) : std::nullopt;
}

bool StreamLabsChip::take(const Bytes &request)
{
    if (!is_known(request)) {
        complain("no request that the maker's program sends", request);
        return true;
    }
    if (std::exchange(latest_, request) != request)
        stale_left_ = request == shown_ ? 0 : stale_exchanges[changes_++ % stale_exchanges.size()];
    if (stale_left_ == 0)
        shown_ = request;
    else
        stale_left_--;
    if (obeys_at_once || shown_ == request)
        obey(request);

    Bytes reply = shown_;
    reply.resize(64);
    for (uint8_t count = 1; count <= 4; count++)
        reply[9U + count] = count;
    replies_.insert(replies_.end(), reply.begin(), reply.end());
    return true;
}

} // namespace bench
