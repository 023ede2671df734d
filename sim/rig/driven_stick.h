// SPDX-License-Identifier: MIT
#pragma once

#include "device.h"
#include "link.h"
#include "usbatxwdt/wire.h"

namespace bench {

// One stick, its link, and the driver's logic for it. Times in milliseconds are the kernel's.
class DrivenStick {
public:
    // The latest time that the device was set to, with the bounds that its protocol declares.
    struct Step {
        Duration sent_at;
        Duration fastest;
        Duration slowest;
    };

    DrivenStick(Device device, const Duration &now);
    DrivenStick(const DrivenStick &) = delete;
    DrivenStick &operator=(const DrivenStick &) = delete;

    void init_keeper(const usbatxwdt_policy &parameters);
    // Returns the events that the driver has to act on.
    u32 run_keeper(s64 now_ms);
    void follow_link(s64 now_ms);
    void receive(const Bytes &bytes, s64 now_ms);
    // As the control node does. Returns false if it has to wait.
    bool send_request(const usbatxwdt_frame &request);

    const std::unique_ptr<Stick> stick;
    const usbatxwdt_protocol &protocol;
    Link link;
    struct Keeper : usbatxwdt_keeper {
        DrivenStick *owner;
    } keeper{};

    s64 wake_at_ms = USBATXWDT_NEVER;
    Step last_step{};
    // Each USBATXWDT_* event that the driver has reported since the module was loaded.
    u32 events = 0;
    // To the latest request.
    std::optional<usbatxwdt_frame> reply;
    // Real-time tasks keep the workqueue that hands received bytes over from running.
    bool starved = false;

private:
    static DrivenStick &owner_of(usbatxwdt_keeper *keeper);
    static bool send(usbatxwdt_keeper *keeper, const u8 *bytes, size_t count);

    const Duration &now_;
    Bytes unread_;
};

} // namespace bench
