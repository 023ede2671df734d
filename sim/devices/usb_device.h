// SPDX-License-Identifier: MIT
#pragma once

#include "units.h"

namespace bench {

enum class Handshake { ack, nak, stall, none };

struct Token {
    uint8_t address;
    uint8_t endpoint;
};

struct Packet {
    bool odd = false; // DATA1
    Bytes data;
};

struct Setup {
    uint8_t type;
    uint8_t request;
    uint16_t value;
    uint16_t index;
    uint16_t length;

    bool reads() const { return (type & 0x80) != 0; }
    int key() const { return type << 8 | request; }
};

// Values of Setup::key().
enum Request {
    get_device_status = 0x8000,
    get_endpoint_status = 0x8200,
    clear_endpoint_halt = 0x0201,
    set_endpoint_halt = 0x0203,
    set_address = 0x0005,
    get_descriptor = 0x8006,
    get_configuration = 0x8008,
    set_configuration = 0x0009,
    set_interface = 0x010b,
    cdc_set_line_coding = 0x2120,
    cdc_get_line_coding = 0xa121,
    cdc_set_control_lines = 0x2122,
    ftdi_set_control_lines = 0x4001,
    ftdi_set_baud = 0x4003,
    ftdi_set_format = 0x4004,
    ftdi_get_status = 0xc005,
    ch340_write_registers = 0x409a,
    get_interface_descriptor = 0x8106,
};

inline Setup setup_for(Request key, unsigned value = 0, unsigned index = 0, size_t length = 0)
{
    return {static_cast<uint8_t>(key >> 8), static_cast<uint8_t>(key), static_cast<uint16_t>(value),
            static_cast<uint16_t>(index), static_cast<uint16_t>(length)};
}

// A USB device as the bus sees it, one transaction at a time.
class UsbDevice {
public:
    virtual ~UsbDevice() = default;

    virtual bool attached() const = 0;
    virtual bool low_speed() const = 0;
    virtual void bus_reset() = 0;
    virtual Handshake setup(uint8_t address, const Setup &setup) = 0;
    virtual Handshake out(Token token, const Packet &packet) = 0;
    virtual Handshake in(Token token, Packet &packet) = 0;
};

} // namespace bench
