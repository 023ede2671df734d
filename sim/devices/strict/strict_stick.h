// SPDX-License-Identifier: MIT
// Each device that others built, by name.
#pragma once

#include <memory>

#include "devices/usb_serial.h"
#include "strict_chip.h"

namespace bench {

// One of them behind its USB interface or, for those with a serial port, behind an adapter.
class StrictStick : public Stick {
public:
    static bool exists(const std::string &name);

    explicit StrictStick(const std::string &name, int quicker_toggle = 1);

    StrictChip &chip() override { return *chip_; }
    UsbSerial &usb() override { return usb_; }
    void advance(Duration elapsed) override;
    void set_power(bool on) override;

    SerialEnd &line() { return dynamic_cast<SerialEnd &>(*chip_); }
    template <typename Kind> Kind &as() { return dynamic_cast<Kind &>(*chip_); }

    // As in the port parameter.
    const std::string protocol;

private:
    std::unique_ptr<StrictChip> chip_;
    UsbSerial usb_;
};

} // namespace bench
