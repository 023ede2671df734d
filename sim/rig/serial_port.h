// SPDX-License-Identifier: MIT
#pragma once

#include "port.h"

namespace bench {

// Straight to a chip that takes and gives bytes, with no USB between.
class SerialPort : public Port {
public:
    explicit SerialPort(SerialEnd &end) : end_(end) {}

    void open(const usbatxwdt_protocol &protocol) override
    {
        end_.set_baud(protocol.baud);
        end_.set_stop_bits(protocol.two_stop_bits ? 2 : 1);
        end_.set_dtr(true);
    }

    void disconnect() override { end_.bus_reset(); }
    void set_dtr(bool asserted) override { end_.set_dtr(asserted); }
    bool write(const Bytes &packet) override { return end_.take(packet); }

    Bytes read() override
    {
        Bytes bytes;
        while (const std::optional<uint8_t> byte = end_.give())
            bytes.push_back(*byte);
        return bytes;
    }

private:
    SerialEnd &end_;
};

} // namespace bench
