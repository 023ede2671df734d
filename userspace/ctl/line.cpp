// SPDX-License-Identifier: MIT
#include "line.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <fmt/format.h>

namespace ctl {

using namespace usbatxwdt;

namespace {

constexpr Clock::duration dtr_pulse = 20ms;

std::string find_node(const Port &port)
{
    const bool hid = port.protocol->bus == USBATXWDT_BUS_HID;
    if (port.is_tty())
        return "/dev/" + port.name;
    if (const SysDevice usb = port.usb_device();
        hid && usb && usb_id_in(*port.protocol, usb) == nullptr)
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

// A report is as long as a packet of the OUT endpoint.
size_t report_size_of(const fs::path &hidraw)
{
    const SysDevice interface = SysDevice("hidraw", hidraw.filename()).usb_parent("usb_interface");
    for (const fs::path &endpoint : entries_of("/sys" + interface.path()))
        if (first_line(endpoint / "direction") == "out") {
            // The higher bits count transactions.
            const size_t size =
                strtoul(first_line(endpoint / "wMaxPacketSize").c_str(), nullptr, 16) & 0x7ff;
            if (size != 0)
                return size;
        }
    return USBATXWDT_REPORT_SIZE;
}

speed_t speed_of(uint32_t baud)
{
    constexpr std::pair<uint32_t, speed_t> speeds[] = {
        {300, B300},       {600, B600},       {1200, B1200},    {2400, B2400},   {4800, B4800},
        {9600, B9600},     {19200, B19200},   {38400, B38400},  {57600, B57600}, {115200, B115200},
        {230400, B230400}, {460800, B460800}, {921600, B921600}};
    for (const auto &[number, speed] : speeds)
        if (number == baud)
            return speed;
    throw Error(ENOTSUP, fmt::format("only the module can set a tty to {} baud", baud));
}

} // namespace

bool Line::reaches(const usbatxwdt_protocol &protocol)
{
    return protocol.bus == USBATXWDT_BUS_TTY || protocol.bus == USBATXWDT_BUS_HID;
}

Line::Line(const Port &port, OnClose on_close)
    : node_(free_node(port)), file_(node_, O_RDWR | O_NOCTTY | O_NONBLOCK)
{
    file_.await_lock(node_);
    if (port.protocol->bus == USBATXWDT_BUS_HID)
        report_size_ = report_size_of(node_);
    else
        make_raw(*port.protocol, on_close);
}

void Line::make_raw(const usbatxwdt_protocol &protocol, OnClose on_close)
{
    termios modes{};
    cfmakeraw(&modes);
    modes.c_iflag = IGNBRK;
    modes.c_cflag = CS8 | CREAD | CLOCAL | (protocol.two_stop_bits ? CSTOPB : 0) |
                    (on_close == OnClose::drop_dtr ? HUPCL : 0);
    cfsetspeed(&modes, speed_of(protocol.baud));
    if (tcsetattr(fd(), TCSANOW, &modes) != 0)
        throw_errno(node_);
    tcflush(fd(), TCIFLUSH);
}

bool Line::send(std::string_view request)
{
    std::string bytes(request);
    if (report_size_ != 0) {
        bytes.resize(report_size_);
        // A report goes out behind its number, which is 0.
        bytes.insert(0, 1, '\0');
    } else if (int queued = 0; ioctl(fd(), TIOCOUTQ, &queued) == 0 && queued != 0) {
        return false;
    }
    const ssize_t count = write(fd(), bytes.data(), bytes.size());
    if (count < 0 && errno != EAGAIN)
        throw_errno(node_);
    return count == std::ssize(bytes);
}

std::string Line::receive()
{
    std::string bytes(USBATXWDT_REPORT_SIZE, 0);
    const ssize_t count = read(fd(), bytes.data(), bytes.size());
    if (count < 0 && errno == EAGAIN)
        return "";
    if (count <= 0)
        throw Error(ENODEV, node_ + " is gone");
    if (report_size_ == 0)
        bytes.resize(static_cast<size_t>(count));
    return bytes;
}

std::string Line::ask(std::string_view request, char last, Clock::duration limit)
{
    tcflush(fd(), TCIFLUSH);
    std::string reply;
    bool is_sent = false;
    for (const auto until = Clock::now() + limit; !reply.ends_with(last) && Clock::now() < until;) {
        is_sent = is_sent || send(request);
        if (pollfd input{fd(), POLLIN, 0}; poll(&input, 1, 20) > 0)
            reply += receive();
    }
    return reply;
}

void Line::move_lines(usbatxwdt_lines lines)
{
    const auto move = [&](unsigned long request) {
        const int both = TIOCM_DTR | TIOCM_RTS;
        if (ioctl(fd(), request, &both) == 0)
            return;
        if (errno == ENOTTY)
            throw Error(ENOTSUP, node_ + " has no DTR and RTS, which this device needs");
        throw_errno(node_);
    };
    if ((lines & USBATXWDT_DROP_LINES) != 0)
        move(TIOCMBIC);
    if (lines == USBATXWDT_PULSE_LINES)
        std::this_thread::sleep_for(dtr_pulse);
    if ((lines & USBATXWDT_RAISE_LINES) != 0)
        move(TIOCMBIS);
}

} // namespace ctl
