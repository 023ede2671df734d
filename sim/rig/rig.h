// SPDX-License-Identifier: MIT
#pragma once

#include <list>

#include "devices/pc.h"
#include "driven_stick.h"

namespace bench {

// The driver's logic, a link, a device and a PC with its wires, in virtual time. The rig plays the
// rest of the kernel. Time passes only in the calls that say so; what can't be done throws.
class Rig {
public:
    using Step = DrivenStick::Step;

    explicit Rig(const std::string &device, double clock_error = 0);
    explicit Rig(Device device, double clock_error = 0);
    Rig(const Rig &) = delete;
    Rig &operator=(const Rig &) = delete;

    // A further stick, wired to the same PC. The feeder and the cable below are the first one's.
    DrivenStick &add(Device device);

    // The module, with `parameters`. The second also waits until the device has had its say.
    void insert_module();
    void load();

    // The feeder. Those that return false were refused.
    bool start();
    bool set_timeout(Duration timeout);
    void open(Duration timeout);
    void set_pretimeout(Duration pretimeout);
    // The watchdog core also pings when the file is closed, and that is no keepalive.
    void ping(bool keepalive = true);
    void magic_close();

    // The tool.
    void pause(Duration duration);
    void end_grace();
    // Returns nothing if the driver refuses, or no reply comes.
    std::optional<usbatxwdt_frame> try_request(DrivenStick &to, uint8_t code,
                                               const Bytes &payload = {});
    usbatxwdt_frame request(uint8_t code, const Bytes &payload = {});
    void configure(const std::function<void(usbatxwdt_settings &)> &change);

    // The machine. Those that return false had no confirmation from the device.
    void kill_kernel();
    // What the driver does before a reboot, a halt or sleep, and after sleep.
    bool park(bool rebooting);
    void unpark();
    bool may_sleep() const;
    void fall_asleep() { kernel_ = Kernel::asleep; }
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
    Duration timeout() const { return engine.deadline.timeout_ms * 1ms; }
    const usbatxwdt_hw &hw() const { return engine.session.hw; }
    bool answers() const { return first().answers(); }
    // As in the sysfs files `guarded` and `grace`.
    std::string guarded() const;
    Duration grace() const;
    bool driver_runs() const { return kernel_ == Kernel::running; }
    DrivenStick &first() { return sticks_.front(); }
    const DrivenStick &first() const { return sticks_.front(); }
    Stick &stick() { return *first().stick; }
    template <typename Model> Model &chip() { return dynamic_cast<Model &>(stick().chip()); }
    Pc::Wiring &wires() { return pc.wire(stick()); }

    usbatxwdt_params parameters{.timeout = 60,
                                .boot_grace = 0,
                                .nowayout = false,
                                .backstop = true,
                                .strict = false,
                                .stick_min_timeout = 180};
    Pc pc;

    Duration now{};
    Duration uptime = 20s;
    // The longest stride of time while the link is quiet, and while it is busy. USB needs 1 ms.
    Duration idle_tick = 1ms;
    Duration busy_tick = 1ms;
    // Called after each stride.
    std::function<void()> observer;

    // A start and a new timeout count as pings too.
    Duration last_ping{};
    bool backstopped = false;

private:
    enum class Kernel { without_module, running, asleep, dead };

    s64 kernel_ms() const;
    // Tells the first stick's engine. Returns false if that refuses.
    bool tell(usbatxwdt_event event, u32 value = 0);
    void run_timers();
    void follow_links();
    void step(Duration limit);

    std::list<DrivenStick> sticks_;
    Kernel kernel_ = Kernel::without_module;

public:
    // Of the first stick.
    const usbatxwdt_engine &engine;
    Link &link = first().link;
    const Step &last_step = first().last_step;
    u32 &actions = first().actions;
};

} // namespace bench
