// SPDX-License-Identifier: MIT
#include "port.h"

#include <poll.h>
#include <termios.h>

#include <fmt/core.h>

#include <regex>

#include "text.h"

namespace ctl {

using namespace usbatxwdt;

namespace {

constexpr size_t report_size = 64;

std::string find_node(const Port &port)
{
    const bool hid = port.protocol == "hid-stick";
    if (port.is_tty())
        return "/dev/" + port.name;
    if (const SysDevice usb = port.usb_device(); hid && usb && usb.usb_id() != "5131:2007")
        throw Error(ENODEV, "the device on " + port.name + " doesn't have a HID stick's USB ID");
    for (const SysDevice &each : SysDevice::all(hid ? "hidraw" : "tty"))
        if (each.usb_parent().name() == port.name)
            return each.node();
    throw Error(ENODEV, fmt::format("there is no {} on the USB port {}",
                                    hid ? "hidraw node" : "tty", port.name));
}

std::string free_node(const Port &port)
{
    std::string node = find_node(port);
    if (const std::string holder = holder_of(node);
        !holder.empty() && !node.starts_with("/dev/pts"))
        throw Error(EBUSY, fmt::format("{} holds {}. Stop that program first", holder, node));
    for (const SysDevice &each : SysDevice::all("watchdog"))
        if (const std::string held = each.attribute("port");
            !held.empty() && (held == port.name || held == port.usb_device().name()))
            throw Error(EBUSY, fmt::format("the driver holds {}. Take that port out of "
                                           "/sys/module/usbatxwdt/parameters/port first",
                                           node));
    return node;
}

} // namespace

Port::Port(const std::string &text)
{
    static const std::regex form(
        R"((?:/dev/)?(tty[A-Za-z]*\d+|pts/\d+|[1-9]\d*-[1-9]\d*(?:\.[1-9]\d*)*))"
        ":(native|usb-wdt|pic|opendev|stick|hid-stick|toggle|none)");
    std::smatch parts;
    if (text.size() > 64 || !std::regex_match(text, parts, form))
        throw Error(EINVAL, "'" + text + "' is no PORT:PROTOCOL, such as ttyS1:pic or 1-2:stick");
    name = parts[1];
    protocol = parts[2];
    if (is_tty() && protocol == "hid-stick")
        throw Error(EINVAL, "a HID stick has no tty: name its USB port, such as 1-2");
}

SysDevice Port::usb_device() const
{
    return is_tty() ? SysDevice("tty", name).usb_parent() : SysDevice("usb", name);
}

std::string holder_of(const std::string &node)
{
    std::error_code error;
    for (const fs::path &process : entries_of("/proc"))
        for (const fs::path &file : entries_of(process / "fd"))
            if (const fs::path target = fs::read_symlink(file, error);
                target == node || (target == "/dev/watchdog" && node == "/dev/watchdog0"))
                return fmt::format("{} (pid {})", printable(first_line(process / "comm")),
                                   process.filename().string());
    return "";
}

Line::Line(const Port &port) : node_(free_node(port)), file_(node_, O_RDWR | O_NOCTTY | O_NONBLOCK)
{
    file_.await_lock(node_);
    if (port.protocol == "hid-stick")
        return;
    const bool pic = port.protocol == "pic";
    termios modes{};
    cfmakeraw(&modes);
    modes.c_iflag = IGNBRK;
    // To a PIC, DTR tells whether the port is in use. It restarts some other boards.
    modes.c_cflag = CS8 | CREAD | CLOCAL | (pic ? CSTOPB | HUPCL : 0);
    cfsetspeed(&modes, pic ? B1200 : port.protocol == "native" ? B38400 : B9600);
    if (tcsetattr(file_.fd(), TCSANOW, &modes) != 0)
        throw_errno(node_);
}

void Line::send(const std::string &request)
{
    std::string stale(report_size, 0);
    for (int reads = 0; reads < 64 && read(file_.fd(), stale.data(), stale.size()) > 0; reads++) {
    }
    // A report goes out behind its number, which is 0.
    const bool hid = node_.starts_with("/dev/hidraw");
    if (!file_.write(hid ? '\0' + request + std::string(report_size - request.size(), 0) : request))
        throw_errno(node_);
}

std::string Line::receive()
{
    pollfd input{file_.fd(), POLLIN, 0};
    if (poll(&input, 1, 20) <= 0)
        return "";
    std::string bytes(report_size, 0);
    const ssize_t count = read(file_.fd(), bytes.data(), bytes.size());
    if (count <= 0)
        throw Error(ENODEV, node_ + " is gone");
    return bytes.substr(0, static_cast<size_t>(count));
}

std::string Line::ask(const std::string &request, char last, Clock::duration limit)
{
    send(request);
    std::string reply;
    for (const auto until = Clock::now() + limit; !reply.ends_with(last) && Clock::now() < until;)
        reply += receive();
    return reply;
}

} // namespace ctl
