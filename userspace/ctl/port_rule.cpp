// SPDX-License-Identifier: MIT
#include "port_rule.h"

#include <fmt/format.h>

namespace ctl {

using namespace usbatxwdt;

namespace {

// Each is shared with devices that must never get a byte.
std::vector<const usbatxwdt_usb_id *> opt_in_ids(const usbatxwdt_protocol &protocol)
{
    std::vector<const usbatxwdt_usb_id *> ids;
    for (const usbatxwdt_usb_id *id = protocol.usb_ids; id != nullptr && id->vendor != 0; id++)
        if (id->manufacturer_name == nullptr)
            ids.push_back(id);
    return ids;
}

// Buses are numbered anew at each boot, so where it is known the controller stands for that.
std::string path_pattern(const Port &port, const SysDevice &usb)
{
    if (!usb)
        return "*/" + port.name;
    const std::string path = usb.path();
    const std::string name = usb.name();
    const std::string root_hub = "/usb" + name.substr(0, name.find('-')) + "/";
    return path.substr(0, path.rfind(root_hub)) + "/usb*/*" + name.substr(name.find('-'));
}

std::string rule_for_id(const Port &port, const SysDevice &usb, const usbatxwdt_usb_id &id)
{
    // PROGRAM, since keeping brltty away replaces RUN.
    return fmt::format(
        "DEVPATH==\"{0}|{0}:1.*\", {1}, ENV{{USBATXWDT}}=\"1\", ENV{{ID_MM_DEVICE_IGNORE}}=\"1\"\n"
        "ACTION==\"add\", DEVPATH==\"{0}:1.0\", {1}, "
        "PROGRAM=\"/bin/sh -c '/sbin/modprobe usbatxwdt && echo $id:{2} >{3}'\", "
        "ENV{{USBATXWDT}}=\"1\"\n",
        path_pattern(port, usb),
        fmt::format(R"(ATTRS{{idVendor}}=="{:04x}", ATTRS{{idProduct}}=="{:04x}")", id.vendor,
                    id.product),
        port.protocol->name, port_parameter);
}

} // namespace

bool needs_udev_rule(const Port &port)
{
    return port.protocol != nullptr && !opt_in_ids(*port.protocol).empty();
}

std::string udev_rule_for(const Port &port)
{
    const SysDevice usb = port.usb_device();
    if (usb) {
        const usbatxwdt_usb_id *id = usb_id_in(*port.protocol, usb);
        if (id == nullptr)
            throw Error(EINVAL,
                        fmt::format("the device on {} has the USB ID {}, and no {} has that",
                                    port.name, usb.usb_id(), port.protocol->name));
        return rule_for_id(port, usb, *id);
    }
    if (port.is_tty())
        throw Error(EINVAL,
                    port.name +
                        " is no USB tty now. Plug the stick in, or name its port, such as 1-2");
    std::string rules;
    for (const usbatxwdt_usb_id *id : opt_in_ids(*port.protocol))
        rules += rule_for_id(port, usb, *id);
    return rules;
}

} // namespace ctl
