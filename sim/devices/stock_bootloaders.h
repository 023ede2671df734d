// SPDX-License-Identifier: MIT
// Boards whose stock bootloaders can be talked to, as far as avrdude needs that to write the flash.
#pragma once

#include "nano.h"
#include "promicro.h"

namespace bench {

// Collects a command's bytes, and keeps the bootloader running while they come.
class SerialBootloader : public SerialEnd {
public:
    explicit SerialBootloader(AvrChip &chip) : chip_(chip) {}

    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override;

protected:
    // Returns nothing while the command isn't whole.
    virtual std::optional<Bytes> answer(const Bytes &command) = 0;
    void write_flash(const uint8_t *bytes, size_t count);
    Bytes read_flash(size_t count);

    uint32_t address_ = 0;
    Duration stays_for_ = 8s;

private:
    AvrChip &chip_;
    Bytes command_;
    std::deque<uint8_t> answer_;
};

// Atmel's application note AVR109.
class Caterina : public SerialBootloader {
public:
    using SerialBootloader::SerialBootloader;

private:
    std::optional<Bytes> answer(const Bytes &command) override;
};

// Atmel's application note AVR061, the STK500 protocol.
class Optiboot : public SerialBootloader {
public:
    using SerialBootloader::SerialBootloader;

private:
    std::optional<Bytes> answer(const Bytes &command) override;
};

// While Caterina runs, the board is another USB device.
class ProMicroWithCaterina : public ProMicro {
public:
    ProMicroWithCaterina();

    void advance(Duration elapsed) override;
    bool attached() const override { return port_.attached() || ProMicro::attached(); }
    void bus_reset() override;
    Handshake setup(uint8_t address, const Setup &setup) override;
    Handshake out(Token token, const Packet &packet) override;
    Handshake in(Token token, Packet &packet) override;

private:
    Caterina caterina_{*this};
    UsbSerial port_;
    Duration away_for_{};
};

class NanoChipWithOptiboot : public NanoChip {
public:
    NanoChipWithOptiboot() : NanoChip(Bootloader::optiboot, true) {}

    bool take(const Bytes &packet) override;
    std::optional<uint8_t> give() override;
    void set_baud(uint32_t baud) override;

private:
    Optiboot optiboot_{*this};
    bool at_optiboots_speed_ = false;
};

struct NanoWithOptiboot : SerialStick<NanoChipWithOptiboot> {
    NanoWithOptiboot() : SerialStick(ft232r_profile()) {}
};

} // namespace bench
