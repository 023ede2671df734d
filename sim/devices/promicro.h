// SPDX-License-Identifier: MIT
#pragma once

#include <deque>
#include <optional>

#include "avr_chip.h"

namespace bench {

// A Pro Micro. Its USB controller is modelled from the ATmega32U4's datasheet, with the address
// check, data toggles and NAKs that simavr's lacks, and without interrupts. Misuse throws.
class ProMicro : public Stick, public AvrChip, public UsbDevice {
public:
    explicit ProMicro(unsigned megahertz = 16);

    AvrChip &chip() override { return *this; }
    UsbDevice &usb() override { return *this; }
    void advance(Duration elapsed) override;
    void set_power(bool on) override { AvrChip::set_power(on); }

    bool attached() const override;
    bool low_speed() const override { return false; }
    void bus_reset() override;
    Handshake setup(uint8_t address, const Setup &setup) override;
    Handshake out(Token token, const Packet &packet) override;
    Handshake in(Token token, Packet &packet) override;

    bool vbus = true;
    // A bus reset comes just before the next read of a received byte, which then yields this one.
    // The datasheet doesn't say what a disabled endpoint holds.
    std::optional<uint8_t> junk_from_a_reset;
    // Off for a program that is made to run wild.
    bool minds_misuse = true;

protected:
    // For another board with this chip.
    explicit ProMicro(const AvrBoard &board);
    void reset_peripherals() override;
    virtual void write_spm_control(uint8_t value);

private:
    struct Endpoint {
        bool enabled = false;
        bool halted = false;
        uint8_t kind = 0;
        uint8_t layout = 0;
        bool odd = false;
        bool setup_flag = false;
        bool out_flag = false;
        bool in_flag = true;
        // The firmware has the received packet, or the controller has the one to send.
        bool holds_out = false;
        bool holds_in = false;
        std::deque<uint8_t> received{};
        Bytes to_send{};

        bool is_control() const { return kind >> 6 == 0; }
        bool sends() const { return (kind & 1) != 0; }
        size_t size() const { return 8U << (layout >> 4 & 7); }
    };

    void model_endpoint_registers();
    Endpoint &selected();
    Endpoint *addressed(Token token);
    bool cut_off_by_reset();
    uint8_t read_flags();
    void write_flags(uint8_t value);
    void write_control(uint8_t value);
    uint8_t read_data();
    void write_data(uint8_t value);

    std::array<Endpoint, 7> endpoints_;
    std::string misuse_;
};

} // namespace bench
