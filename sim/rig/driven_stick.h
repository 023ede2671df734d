// SPDX-License-Identifier: MIT
#pragma once

#include "device.h"
#include "link.h"
#include "usbatxwdt/wire.h"

namespace bench {

// One stick, its link, and the driver's engine for it. Times in milliseconds are the kernel's.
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

    void init_engine(const usbatxwdt_params &parameters);
    // Returns false if the engine refuses.
    bool handle(s64 now_ms, usbatxwdt_event event, u32 value = 0);
    // Runs the timer, if that is due.
    void run_timer(s64 now_ms);
    usbatxwdt_snapshot snapshot(s64 now_ms) const;
    void follow_link(s64 now_ms);
    void receive(const Bytes &bytes, s64 now_ms);
    // As the control node does. Returns false if it has to wait.
    bool send_request(const usbatxwdt_frame &request);

    bool is_attached() const { return engine.link.state != USBATXWDT_LINK_ABSENT; }
    bool answers() const { return engine.link.state == USBATXWDT_LINK_UP; }

    const std::unique_ptr<Stick> stick;
    const usbatxwdt_protocol &protocol;
    Link link;
    usbatxwdt_engine engine{};

    s64 wake_at_ms = USBATXWDT_NEVER;
    Step last_step{};
    // All that the engine has asked for since the module was loaded.
    u32 actions = 0;
    // To the latest request.
    std::optional<usbatxwdt_frame> reply;
    // Real-time tasks keep the workqueue that hands received bytes over from running.
    bool starved = false;

private:
    bool write_request();

    const bool mute_;
    const Duration &now_;
    Bytes unread_;
};

} // namespace bench
