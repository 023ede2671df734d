// SPDX-License-Identifier: MIT
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "usb_device.h"

namespace bench {

// A host controller for one device: makes transfers out of transactions.
class UsbHost {
public:
    // Gets what was read or written.
    using Done = std::function<void(Handshake, const Bytes &)>;

    static void ignore(Handshake /*result*/, const Bytes & /*data*/) {}

    struct Endpoint {
        uint8_t address;
        uint8_t type;
        uint8_t interval;
        uint8_t interface;
        uint16_t packet_size;
    };
    struct Interface {
        uint8_t number;
        uint8_t class_code;
        uint8_t subclass;
        uint8_t protocol;
    };

    static constexpr uint8_t device_address = 9;

    explicit UsbHost(UsbDevice &device) : device_(device) {}

    // Resets the device and reads its descriptors.
    void enumerate();
    bool enumerated() const { return !endpoints_.empty(); }
    const Bytes &device_descriptor() const { return device_descriptor_; }
    const std::vector<Endpoint> &endpoints() const { return endpoints_; }
    const std::vector<Interface> &interfaces() const { return interfaces_; }
    size_t packet_size(uint8_t endpoint) const;
    uint8_t bulk_endpoint(bool reads) const;

    // Fails all transfers, and gives the device its address again.
    void reset();
    void control(const Setup &setup, const Bytes &data, const Done &done, uint64_t id = 0);
    void write(uint8_t endpoint, const Bytes &data, const Done &done, uint64_t id = 0);
    void read(uint8_t endpoint, size_t length, const Done &done, uint64_t id = 0);
    void cancel(uint64_t id);
    bool idle(uint8_t endpoint) { return queues_[endpoint].empty(); }

    void advance(Duration elapsed);

    // Without this, a packet that is too long is only an error of the bus, as on a real host.
    bool minds_babble = true;

private:
    enum class Stage { setup, data, status };
    struct Transfer {
        uint64_t id;
        std::optional<Setup> setup;
        Stage stage;
        bool reads;
        size_t length;
        Bytes data;
        Done done;
        size_t written = 0;
        int errors = 0;
    };

    void parse_configuration(const Bytes &descriptors);
    Handshake babble(const char *complaint) const;
    Handshake move_data(uint8_t endpoint, Transfer &transfer, bool &last);
    Handshake end_control(const Transfer &transfer);
    Handshake step(uint8_t endpoint, Transfer &transfer, bool &finished);
    void serve(uint8_t endpoint, std::deque<Transfer> &queue);

    UsbDevice &device_;
    uint8_t address_ = 0;
    Duration pause_{};
    Bytes device_descriptor_;
    std::vector<Endpoint> endpoints_;
    std::vector<Interface> interfaces_;
    std::map<uint8_t, std::deque<Transfer>> queues_;
    std::map<uint8_t, bool> odd_;
};

} // namespace bench
