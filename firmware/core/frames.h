// SPDX-License-Identifier: MIT
#pragma once

#include "device.h"
#include "usbatxwdt/framing.h"

namespace usbatxwdt {

// The front end for native frames. A host that doesn't read never holds up a request.
class FrameFrontEnd {
public:
    void poll(const Device &device);
    void receive(Device &device, uint8_t byte);
    int transmit(const Device &device);

private:
    usbatxwdt_result admit(const usbatxwdt_frame &frame);
    void start_sending();
    void send_status(const Device &device);

    bool numbered_;
    uint16_t last_sequence_;

    // A status is put together only when its turn comes, so it needs no buffer until then.
    bool reply_due_;
    uint8_t due_[USBATXWDT_HEADER_SIZE];
    bool event_due_;
    uint16_t reported_crc_;

    uint8_t sent_;
    uint8_t to_send_;
    usbatxwdt_frame out_;
    usbatxwdt_decoder decoder_;
};

} // namespace usbatxwdt
