// SPDX-License-Identifier: MIT
#include "port_rule.h"

#include <fmt/core.h>

#include <map>

namespace ctl {

using namespace usbatxwdt;

namespace {

// Each is shared with devices that must never get a byte.
const std::map<std::string, std::string> usual_ids = {
    {"opendev", "0483:5740"}, {"stick", "1a86:7523"}, {"hid-stick", "5131:2007"}};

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

} // namespace

bool needs_udev_rule(const Port &port)
{
    return usual_ids.contains(port.protocol);
}

std::string udev_rule_for(const Port &port)
{
    const SysDevice usb = port.usb_device();
    if (!usb && port.is_tty())
        throw Error(EINVAL,
                    port.name +
                        " is no USB tty now. Plug the stick in, or name its port, such as 1-2");
    const std::string id = usb ? usb.usb_id() : usual_ids.at(port.protocol);
    if (id != usual_ids.at(port.protocol) && id != "0483:a26d")
        throw Error(EINVAL, fmt::format("the device on {} has the USB ID {}, and no {} has that",
                                        port.name, id, port.protocol));
    // PROGRAM, since keeping brltty away empties RUN.
    return fmt::format(
        "DEVPATH==\"{0}|{0}:1.*\", {1}, ENV{{USBATXWDT}}=\"1\", ENV{{ID_MM_DEVICE_IGNORE}}=\"1\"\n"
        "ACTION==\"add\", DEVPATH==\"{0}:1.0\", {1}, "
        "PROGRAM=\"/bin/sh -c '/sbin/modprobe usbatxwdt && echo $id:{2} >{3}'\", "
        "ENV{{USBATXWDT}}=\"1\"\n",
        path_pattern(port, usb),
        fmt::format(R"(ATTRS{{idVendor}}=="{}", ATTRS{{idProduct}}=="{}")", id.substr(0, 4),
                    id.substr(5)),
        port.protocol, port_parameter);
}

} // namespace ctl
