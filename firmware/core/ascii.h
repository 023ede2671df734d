// SPDX-License-Identifier: MIT
#pragma once

#include "device.h"

namespace usbatxwdt {

// The front end for the commands of Willy Tarreau's original stick. On our own boards a burst of
// text counts only if it holds nothing else, so that a getty or a modem probe arms nothing.
class AsciiFrontEnd {
public:
    // Returns whether commands have run.
    bool poll(Device &device, uint8_t elapsed_ms);
    void receive(Device &device, uint8_t byte);
    int transmit();

private:
    // Each is known by its last letter.
    enum class Prefix : uint8_t { none, l = 'L', o = 'O', of = 'F', r = 'R', rs = 'S' };

    struct Request {
        uint8_t code; // 0 for none
        uint8_t argument;
    };

    static Request completed(Prefix prefix, uint8_t byte);
    static Prefix extended(Prefix prefix, uint8_t byte);
    void spoil_burst(uint8_t deaf_ms);
    void add_to_burst(Request request);
    void run(Device &device, Request request, bool keeps_reply);

    Prefix prefix_;
    uint8_t deaf_ms_;
    uint8_t unsent_;
    // The level and the units of each reply, from the last byte to the first.
    uint8_t replies_[4];

    uint8_t burst_ends_in_ms_;
    uint16_t burst_due_in_ms_;
    uint8_t burst_size_;
    // So many have ended with a question that an action followed, as in the driver's "8?0?".
    uint8_t burst_kept_;
    // Those, and then the last action, the last LED command and the last question, in their order.
    Request burst_[with::bursts ? 6 : 1];
};

} // namespace usbatxwdt
