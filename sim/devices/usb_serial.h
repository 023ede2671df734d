// SPDX-License-Identifier: MIT
#pragma once

#include <map>
#include <set>

#include "chip.h"
#include "noisy_line.h"
#include "usb_profile.h"

namespace bench {

// An emulated USB serial port in front of a chip, with the faults that such ports have.
class UsbSerial : public UsbDevice {
public:
    enum class Replies { normal, none, garbage, flood };

    UsbSerial(UsbProfile profile, SerialEnd &end) : profile_(std::move(profile)), end_(end) {}

    void advance(Duration elapsed);
    void set_power(bool on);

    bool attached() const override { return powered_; }
    bool low_speed() const override { return profile_.low_speed; }
    void bus_reset() override;
    Handshake setup(uint8_t address, const Setup &setup) override;
    Handshake out(Token token, const Packet &packet) override;
    Handshake in(Token token, Packet &packet) override;

    const UsbProfile &profile() const { return profile_; }
    void set_noise(const Noise &noise, uint32_t seed);
    void stall_out() { stalled_.insert(profile_.out_endpoint); }
    void stall_in() { stalled_.insert(0x80 | profile_.in_endpoint); }

    Replies replies = Replies::normal;
    Duration flood_gap = 1ms;
    // NAKs all data until the next bus reset.
    bool wedged = false;

    // What the host has done.
    Bytes received;
    unsigned port_requests = 0;
    unsigned dtr_changes = 0;

private:
    std::optional<Bytes> descriptor(uint16_t value) const;
    std::optional<Bytes> answer();
    std::optional<Bytes> answer_port_request();
    void finish_request();
    void set_dtr(bool asserted);
    Bytes next_reply();
    Handshake control_in(Packet &packet);

    UsbProfile profile_;
    SerialEnd &end_;
    bool powered_ = false;
    uint8_t address_ = 0;
    uint8_t configuration_ = 0;
    bool dtr_ = false;
    bool empty_packet_due_ = false;
    std::map<int, bool> odd_;
    std::set<int> stalled_;

    Setup request_{};
    Bytes request_data_;
    std::optional<Bytes> answer_;

    NoisyLine to_chip_;
    NoisyLine to_host_;
    std::minstd_rand garbage_;
    Duration since_garbage_{};
};

// A chip that speaks bytes, behind such a port.
template <typename SerialChip> class SerialStick : public Stick {
public:
    template <typename... Arguments>
    explicit SerialStick(UsbProfile profile, Arguments... arguments)
        : chip_(arguments...), usb_(std::move(profile), chip_)
    {
    }

    SerialChip &chip() override { return chip_; }
    UsbSerial &usb() override { return usb_; }

    void advance(Duration elapsed) override
    {
        chip_.advance(elapsed);
        usb_.advance(elapsed);
    }

    void set_power(bool on) override
    {
        chip_.set_power(on);
        usb_.set_power(on);
    }

private:
    SerialChip chip_;
    UsbSerial usb_;
};

} // namespace bench
