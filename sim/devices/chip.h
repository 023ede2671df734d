// SPDX-License-Identifier: MIT
#pragma once

#include <optional>

#include "usb_device.h"

namespace bench {

// A microcontroller with its firmware, seen from its pins. The bits are those of core.h.
class Chip {
public:
    virtual ~Chip() = default;

    virtual void advance(Duration elapsed) = 0;
    virtual void set_power(bool on) = 0;
    virtual void pull_reset_pin() = 0;
    virtual void set_inputs(uint8_t inputs) = 0;
    virtual uint8_t outputs() const = 0;

    // 0.01 runs 1 % fast.
    double clock_error = 0;
};

// The device's end of a serial line.
class SerialEnd {
public:
    virtual ~SerialEnd() = default;

    // Returns false if the packet has to wait.
    virtual bool take(const Bytes &packet) = 0;
    virtual std::optional<uint8_t> give() = 0;
    virtual void bus_reset() {}
    virtual void set_dtr(bool /*asserted*/) {}
    virtual void set_baud(uint32_t /*baud*/) {}
    virtual void set_stop_bits(unsigned /*count*/) {}
};

// Something to plug into a USB port and wire to a PC.
class Stick {
public:
    virtual ~Stick() = default;

    virtual Chip &chip() = 0;
    virtual UsbDevice &usb() = 0;
    virtual void advance(Duration elapsed) { chip().advance(elapsed); }
    virtual void set_power(bool on) { chip().set_power(on); }
};

} // namespace bench
