// SPDX-License-Identifier: MIT
#pragma once

#include <memory>
#include <set>

#include "channel.h"
#include "devices/usb_host.h"

struct usbredirparser;

namespace bench {

// A USB socket of the guest: lends the device in it to QEMU's usb-redir.
class UsbPort {
public:
    explicit UsbPort(Trace trace);
    UsbPort(const UsbPort &) = delete;
    UsbPort &operator=(const UsbPort &) = delete;
    ~UsbPort();

    Channel &channel() { return channel_; }
    UsbDevice *device() const { return device_; }
    // nullptr empties the socket.
    void plug(UsbDevice *device);

    void advance(Duration elapsed);
    // Takes QEMU's requests and hands it the answers.
    void exchange();

    // QEMU's OHCI can wait for only one transfer, so a bulk read would block all others.
    bool polls_bulk_reads = false;
    // Of data, in either direction.
    unsigned transfers = 0;
    // Gets the data that the device has taken.
    std::function<void(const Bytes &)> on_write;

private:
    struct Callbacks;

    void connect();
    void disconnect();
    void poll(uint8_t endpoint);
    void note(bool reads, Handshake result, const Bytes &data);

    Channel channel_;
    Trace trace_;
    usbredirparser *parser_;
    UsbDevice *device_ = nullptr;
    std::unique_ptr<UsbHost> host_;
    Duration enumerating_for_{};
    bool connected_ = false;
    uint8_t configuration_ = 0;
    std::set<uint8_t> polled_;
    std::set<uint8_t> halted_;
};

} // namespace bench
