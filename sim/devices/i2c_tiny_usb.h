// SPDX-License-Identifier: MIT
#pragma once

#include "i2c.h"
#include "usb_device.h"

namespace bench {

// The USB adapter that Linux's i2c-tiny-usb drives.
class I2cTinyUsb : public UsbDevice {
public:
    explicit I2cTinyUsb(I2cMaster &master) : master_(master) {}

    bool attached() const override { return true; }
    bool low_speed() const override { return false; }
    void bus_reset() override { address_ = 0; }
    Handshake setup(uint8_t address, const Setup &setup) override;
    Handshake out(Token token, const Packet &packet) override;
    Handshake in(Token token, Packet &packet) override;

private:
    std::optional<Bytes> answer() const;
    void send(Bytes data);

    I2cMaster &master_;
    uint8_t address_ = 0;
    Setup request_{};
    std::optional<Bytes> answer_;
    bool acknowledged_ = true;
};

} // namespace bench
