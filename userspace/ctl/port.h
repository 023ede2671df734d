// SPDX-License-Identifier: MIT
// Devices that are named as PORT:PROTOCOL, and the way to them without the driver.
#pragma once

#include "sys_device.h"

namespace ctl {

struct Port {
    // Throws unless the text has that form.
    explicit Port(const std::string &text);

    bool is_tty() const { return name.starts_with("tty") || name.starts_with("pts/"); }
    // False if nothing is plugged in, or the tty isn't on USB.
    usbatxwdt::SysDevice usb_device() const;

    // A tty below /dev, or a USB path.
    std::string name;
    std::string protocol;
};

// The process that has it open, as far as we may see.
std::string holder_of(const std::string &node);

// The port's tty in raw mode, or its hidraw node.
class Line {
public:
    explicit Line(const Port &port);

    // Drops what nobody has read.
    void send(const std::string &request);
    // What comes within a moment.
    std::string receive();
    // Returns the reply as soon as it ends with that byte, or else what came in time.
    std::string ask(const std::string &request, char last, usbatxwdt::Clock::duration limit);

private:
    std::string node_;
    usbatxwdt::File file_;
};

} // namespace ctl
