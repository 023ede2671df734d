// SPDX-License-Identifier: MIT
// The driver's table of protocols, and what it says of a USB device.
#pragma once

#include <linux/kernel.h>

#include <span>

#include "sys_device.h"

extern "C" {
#include "engine/engine.h"
}

namespace usbatxwdt {

inline std::span<const usbatxwdt_protocol *const> all_protocols()
{
    size_t count = 0;
    while (usbatxwdt_protocols[count] != nullptr)
        count++;
    return {usbatxwdt_protocols, count};
}

// 0, which no list holds, for a device that isn't there.
inline uint16_t usb_number(const SysDevice &usb, const char *attribute)
{
    return static_cast<uint16_t>(strtoul(usb.attribute(attribute).c_str(), nullptr, 16));
}

// Null if the family has no such device.
inline const usbatxwdt_usb_id *usb_id_in(const usbatxwdt_protocol &protocol, const SysDevice &usb)
{
    return usbatxwdt_match_usb_id(&protocol, usb_number(usb, "idVendor"),
                                  usb_number(usb, "idProduct"));
}

inline bool is_mute(const usbatxwdt_protocol &protocol, const SysDevice &usb)
{
    const usbatxwdt_usb_id *id = usb_id_in(protocol, usb);
    return id != nullptr && id->mute;
}

// Null unless the driver would take the device without its being named.
inline const usbatxwdt_protocol *protocol_of(const SysDevice &usb)
{
    return usbatxwdt_protocol_of(usb_number(usb, "idVendor"), usb_number(usb, "idProduct"),
                                 usb.attribute("manufacturer").c_str(),
                                 usb.attribute("product").c_str());
}

} // namespace usbatxwdt
