// SPDX-License-Identifier: MIT
#pragma once

#include "devices/chip.h"
#include "driver.h"

namespace bench {

// The host's end of the cable, as the driver's transport sees it.
class Port {
public:
    virtual ~Port() = default;

    virtual void advance(Duration /*elapsed*/) {}
    // Whether the host has found the device.
    virtual bool present() const { return true; }
    // The host has to find the device anew.
    virtual void disconnect() {}

    // Sets the protocol's speed and format, and raises DTR.
    virtual void open(const usbatxwdt_protocol &protocol) = 0;
    virtual void set_dtr(bool asserted) = 0;
    // Returns false if the packet has to wait.
    virtual bool write(const Bytes &packet) = 0;
    virtual Bytes read() = 0;
};

} // namespace bench
