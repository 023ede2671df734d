// SPDX-License-Identifier: MIT
// The way to a device without the driver: its tty in raw mode, or its hidraw node.
#pragma once

#include "port.h"

namespace ctl {

class Line {
public:
    enum class OnClose { keep_dtr, drop_dtr };

    static bool reaches(const usbatxwdt_protocol &protocol);

    // The port must have a protocol that a line reaches.
    Line(const Port &port, OnClose on_close);

    int fd() const { return file_.fd(); }
    // False while the port is busy, since a request must not queue behind older bytes.
    bool send(std::string_view request);
    // What has come. A report is cut or padded to USBATXWDT_REPORT_SIZE.
    std::string receive();
    // Drops what nobody has read. Returns the reply once it ends with that byte, or what came in
    // time.
    std::string ask(std::string_view request, char last, usbatxwdt::Clock::duration limit);
    void move_lines(usbatxwdt_lines lines);

private:
    void make_raw(const usbatxwdt_protocol &protocol, OnClose on_close);

    std::string node_;
    usbatxwdt::File file_;
    // Of the reports that go out; 0 for a tty.
    size_t report_size_ = 0;
};

} // namespace ctl
