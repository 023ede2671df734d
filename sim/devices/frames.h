// SPDX-License-Identifier: MIT
#pragma once

#include <cstring>
#include <stdexcept>

#include "devices/units.h"
#include "usbatxwdt/framing.h"

namespace bench {

template <typename Payload> Bytes bytes_in(const Payload &payload)
{
    const auto *start = reinterpret_cast<const uint8_t *>(&payload);
    return {start, start + sizeof payload};
}

template <typename Payload> Payload payload_in(const usbatxwdt_frame &frame, size_t offset = 0)
{
    Payload payload;
    memcpy(&payload, frame.payload + offset, sizeof payload);
    return payload;
}

inline Bytes on_the_wire(uint8_t code, uint16_t sequence, const Bytes &payload = {})
{
    if (payload.size() > USBATXWDT_MAX_PAYLOAD)
        throw std::length_error("the payload does not fit in a frame");
    usbatxwdt_frame frame{static_cast<uint8_t>(payload.size()), sequence, code, 0, {}};
    std::copy(payload.begin(), payload.end(), frame.payload);
    uint8_t bytes[USBATXWDT_MAX_WIRE_SIZE];
    return {bytes, bytes + usbatxwdt_encode(&frame, USBATXWDT_REQUEST_START, bytes)};
}

inline Bytes ping_for(Duration time_to_live, uint8_t flags = 0)
{
    return bytes_in(usbatxwdt_ping{static_cast<uint32_t>(time_to_live / 1ms), flags, 0,
                                   static_cast<uint16_t>(time_to_live / 1s), 0});
}

} // namespace bench
