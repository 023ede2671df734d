// SPDX-License-Identifier: MIT
#pragma once

#include <memory>

#include "devices/usb_host.h"
#include "port.h"

namespace bench {

// Enumerates a USB device and works its endpoints, as Linux's cdc_acm would.
class CdcAcmPort : public Port {
public:
    explicit CdcAcmPort(UsbDevice &device) : device_(device) {}

    void advance(Duration elapsed) override;
    bool present() const override { return state_ == State::configured; }
    void disconnect() override;

    void open(const usbatxwdt_protocol &protocol) override;
    void set_dtr(bool asserted) override;
    bool write(const Bytes &packet) override;
    Bytes read() override;

private:
    enum class State { debouncing, enumerating, configuring, configured };

    void enter(State state);

    UsbDevice &device_;
    std::unique_ptr<UsbHost> host_;
    State state_ = State::debouncing;
    Duration in_state_for_{};
    Bytes received_;
};

} // namespace bench
