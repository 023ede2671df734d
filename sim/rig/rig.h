// SPDX-License-Identifier: MIT
#pragma once

#include "device.h"
#include "devices/pc.h"
#include "link.h"
#include "usbatxwdt/wire.h"

namespace bench {

// The driver's logic, a link, a device and a PC with its wires, in virtual time. The rig plays the
// rest of the kernel. Time passes only in the calls that say so; what can't be done throws.
class Rig {
public:
    // The latest time that the device was set to, with the bounds that its protocol declares.
    struct Step {
        Duration sent_at;
        Duration fastest;
        Duration slowest;
    };

    explicit Rig(const std::string &device, double clock_error = 0);
    explicit Rig(Device device, double clock_error = 0);
    Rig(const Rig &) = delete;
    Rig &operator=(const Rig &) = delete;

    // The module, with `parameters`. The second also waits until the device has had its say.
    void insert_module();
    void load();

    // The feeder. Those that return false were refused.
    bool start();
    bool set_timeout(Duration timeout);
    void open(Duration timeout);
    void set_pretimeout(Duration pretimeout);
    void ping();
    void magic_close();

    // The tool.
    void pause(Duration duration);
    usbatxwdt_frame request(uint8_t code, const Bytes &payload = {});
    void configure(const std::function<void(usbatxwdt_settings &)> &change);

    // The machine. Those that return false had no confirmation from the device.
    void kill_kernel();
    [[nodiscard]] bool suspend();
    void resume();
    [[nodiscard]] bool reboot();
    [[nodiscard]] bool halt();
    [[nodiscard]] bool power_off();
    // A restart of which the driver hears nothing.
    void restart();
    // Waits until the PC runs again, and then for a boot that doesn't load the module.
    void await_boot();

    // The cable. A device with a supply of its own keeps its power.
    void unplug();
    void plug();
    void await_link();

    // These let time pass, and return false as soon as the machine goes down.
    [[nodiscard]] bool stays_up_for(Duration duration);
    [[nodiscard]] bool feed_for(Duration duration, Duration period = 1s);
    // These return the time since the last ping, and throw if the other one comes.
    Duration await_reset(Duration limit = 24h);
    Duration await_backstop(Duration limit = 24h);
    // Whatever happens to the machine. Returns false if the limit came first.
    bool pass_until(const std::function<bool()> &done, Duration limit);
    void pass(Duration duration);

    bool is_down() const { return pc.outputs() != 0 || backstopped; }
    Duration timeout() const { return keeper.timeout_ms * 1ms; }
    const usbatxwdt_facts &facts() const { return keeper.session.facts; }
    Stick &stick() { return *stick_; }
    template <typename Model> Model &chip() { return dynamic_cast<Model &>(stick_->chip()); }
    Pc::Wiring &wires() { return pc.wire(*stick_); }

    usbatxwdt_policy parameters{.timeout = 60,
                                .boot_grace = 0,
                                .nowayout = false,
                                .backstop = true,
                                .strict = false,
                                .stick_min_timeout = 180};
    struct Keeper : usbatxwdt_keeper {
        Rig *rig;
    } keeper{};
    Link link;
    Pc pc;

    Duration now{};
    Duration uptime = 20s;
    // The longest stride of time while the link is quiet, and while it is busy. USB needs 1 ms.
    Duration idle_tick = 1ms;
    Duration busy_tick = 1ms;

    // A start and a new timeout count as pings too.
    Duration last_ping{};
    Step last_step{};
    // Each USBATXWDT_* event that the driver has reported since the module was loaded.
    u32 events = 0;
    bool backstopped = false;

private:
    enum class Kernel { without_module, running, asleep, dead };

    static bool send(usbatxwdt_keeper *keeper, const u8 *bytes, size_t count);
    s64 kernel_ms() const;
    void run_keeper();
    void follow_link();
    void receive(const Bytes &bytes);
    bool park(bool rebooting);
    void step(Duration limit);

    std::unique_ptr<Stick> stick_;
    const usbatxwdt_protocol &protocol_;
    Kernel kernel_ = Kernel::without_module;
    // In uptime.
    Duration wake_at_ = Duration::max();
    std::optional<usbatxwdt_frame> reply_;
};

} // namespace bench
