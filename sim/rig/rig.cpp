// SPDX-License-Identifier: MIT
#include "rig.h"

#include <stdexcept>

#include "devices/frames.h"

namespace bench {
namespace {

// From the start of the PC until a module could be loaded.
constexpr Duration boot_time = 1s;
// Enough for a Nano's bootloader, which opening the port starts.
constexpr Duration greeting_time = 2s;
// As the control node waits, for the link and then for the reply.
constexpr Duration reply_time = 500ms;

void require(bool holds, const char *otherwise)
{
    if (!holds)
        throw std::runtime_error(otherwise);
}

} // namespace

Rig::Rig(const std::string &device, double clock_error) : Rig(make_device(device), clock_error) {}

Rig::Rig(Device device, double clock_error) : engine(add(std::move(device)).engine)
{
    stick().chip().clock_error = clock_error;
}

DrivenStick &Rig::add(Device device)
{
    const bool has_own_supply = device.has_own_supply;
    DrivenStick &added = sticks_.emplace_back(std::move(device), now);
    pc.wire(*added.stick).supply = has_own_supply ? Pc::Supply::own : Pc::Supply::usb;
    pc.advance(0us);
    return added;
}

// The protocols read the kernel's clock themselves, so it is set before each call into the driver.
s64 Rig::kernel_ms() const
{
    rig_uptime_s = uptime / 1s;
    return uptime / 1ms;
}

void Rig::run_timers()
{
    for (DrivenStick &each : sticks_) {
        if (driver_runs())
            each.run_timer(kernel_ms());
        if (driver_runs() && (each.actions & USBATXWDT_DO_BACKSTOP) != 0) {
            backstopped = true;
            restart();
        }
    }
}

bool Rig::tell(usbatxwdt_event event, u32 value)
{
    const bool taken = first().handle(kernel_ms(), event, value);
    run_timers();
    return taken;
}

void Rig::follow_links()
{
    for (DrivenStick &each : sticks_)
        if (driver_runs())
            each.follow_link(kernel_ms());
}

void Rig::step(Duration limit)
{
    Duration elapsed = std::min(idle_tick, limit);
    for (const DrivenStick &each : sticks_) {
        if (each.link.busy() || (driver_runs() && each.protocol.half_duplex &&
                                 kernel_ms() < each.engine.link.busy_until))
            elapsed = std::min(elapsed, busy_tick);
        if (driver_runs() && each.wake_at_ms != USBATXWDT_NEVER)
            elapsed = std::min(elapsed, std::max(1us, each.wake_at_ms * 1ms - uptime));
    }
    now += elapsed;
    uptime += elapsed;

    pc.advance(elapsed);
    if (!pc.running() && kernel_ != Kernel::asleep) {
        kernel_ = Kernel::without_module;
        uptime = 0us;
    }
    for (DrivenStick &each : sticks_)
        if (const Bytes bytes = each.link.advance(elapsed); driver_runs())
            each.receive(bytes, kernel_ms());
    follow_links();
    run_timers();
    if (observer)
        observer();
}

bool Rig::pass_until(const std::function<bool()> &done, Duration limit)
{
    for (const Duration end = now + limit; !done(); step(end - now))
        if (now >= end)
            return false;
    return true;
}

void Rig::pass(Duration duration)
{
    pass_until([] { return false; }, duration);
}

bool Rig::stays_up_for(Duration duration)
{
    return !pass_until([this] { return is_down(); }, duration);
}

bool Rig::feed_for(Duration duration, Duration period)
{
    for (const Duration end = now + duration; now < end; ping())
        if (!stays_up_for(period))
            return false;
    return true;
}

Duration Rig::await_reset(Duration limit)
{
    require(!stays_up_for(limit), "no reset came");
    require(!backstopped, "the backstop came before the device acted");
    return now - last_ping;
}

Duration Rig::await_backstop(Duration limit)
{
    require(!stays_up_for(limit), "the backstop did not come");
    require(backstopped, "the device acted before the backstop came");
    return now - last_ping;
}

void Rig::insert_module()
{
    kernel_ = Kernel::running;
    for (DrivenStick &each : sticks_)
        each.init_engine(parameters);
    follow_links();
    run_timers();
}

void Rig::load()
{
    require(pass_until([this] { return link.present(); }, 20s), "the device did not show up");
    insert_module();
    pass_until([this] { return is_down(); }, greeting_time);
}

bool Rig::start()
{
    require(kernel_ == Kernel::running, "there is no watchdog to start");
    const bool started = tell(USBATXWDT_EV_START);
    if (started)
        last_ping = now;
    return started;
}

bool Rig::set_timeout(Duration timeout)
{
    const bool taken = tell(USBATXWDT_EV_SET_TIMEOUT, static_cast<u32>(timeout / 1ms));
    if (taken)
        last_ping = now;
    return taken;
}

// As programs do it: the default timeout runs for a moment.
void Rig::open(Duration timeout)
{
    require(start(), "the open was refused");
    require(stays_up_for(5ms), "the machine went down at the open");
    require(set_timeout(timeout), "the timeout was refused");
}

void Rig::set_pretimeout(Duration pretimeout)
{
    tell(USBATXWDT_EV_SET_PRETIMEOUT, static_cast<u32>(pretimeout / 1ms));
}

void Rig::ping(bool keepalive)
{
    require(kernel_ == Kernel::running, "there is no watchdog to ping");
    last_ping = now;
    tell(USBATXWDT_EV_PING, keepalive);
}

void Rig::magic_close()
{
    tell(USBATXWDT_EV_STOP);
}

void Rig::pause(Duration duration)
{
    tell(USBATXWDT_EV_PAUSE, static_cast<u32>(duration / 1ms));
}

void Rig::end_grace()
{
    tell(USBATXWDT_EV_END_GRACE);
}

std::string Rig::guarded() const
{
    return usbatxwdt_verdict_name(first().snapshot(kernel_ms()).verdict);
}

Duration Rig::grace() const
{
    return first().snapshot(kernel_ms()).grace_ms * 1ms;
}

std::optional<usbatxwdt_frame> Rig::try_request(DrivenStick &to, uint8_t code, const Bytes &payload)
{
    usbatxwdt_frame frame{static_cast<uint8_t>(payload.size()), 0, code, 0, {}};
    std::copy(payload.begin(), payload.end(), frame.payload);
    bool sent = false;
    const auto try_to_send = [&] {
        const usbatxwdt_snapshot state = to.snapshot(kernel_ms());
        if (!driver_runs() || !to.answers() ||
            usbatxwdt_check_frame(&state, &frame, parameters.nowayout) != 0)
            return true;
        return sent = to.send_request(frame);
    };
    pass_until(try_to_send, reply_time);
    if (!sent)
        return std::nullopt;
    pass_until([&] { return to.reply.has_value(); }, reply_time);
    return to.reply;
}

usbatxwdt_frame Rig::request(uint8_t code, const Bytes &payload)
{
    const std::optional<usbatxwdt_frame> reply = try_request(first(), code, payload);
    if (!reply || reply->result != USBATXWDT_OK)
        throw std::runtime_error("the request was refused, or had no reply");
    return *reply;
}

void Rig::configure(const std::function<void(usbatxwdt_settings &)> &change)
{
    auto settings = payload_in<usbatxwdt_settings>(request(USBATXWDT_CMD_READ_SETTINGS));
    change(settings);
    request(USBATXWDT_CMD_WRITE_SETTINGS, bytes_in(settings));
    while ((payload_in<usbatxwdt_status>(request(USBATXWDT_CMD_STATUS)).flags &
            USBATXWDT_FLAG_STORING) != 0)
        pass(50ms);
}

void Rig::kill_kernel()
{
    kernel_ = Kernel::dead;
}

bool Rig::park(bool rebooting)
{
    if (!driver_runs())
        return true;
    for (DrivenStick &each : sticks_)
        each.handle(kernel_ms(), USBATXWDT_EV_SUSPEND, rebooting);
    run_timers();
    const auto settled = [this](const DrivenStick &each) {
        // As the driver waits for a write that nothing will answer.
        const usbatxwdt_snapshot state = each.snapshot(kernel_ms());
        return state.settled && !(state.hw.mute && each.link.busy());
    };
    return pass_until(
        [&] { return !driver_runs() || std::all_of(sticks_.begin(), sticks_.end(), settled); },
        USBATXWDT_SETTLE_MS * 1ms);
}

void Rig::unpark()
{
    // The driver starts the timeout anew.
    last_ping = now;
    // The USB core finds out first if the device has lost its power meanwhile.
    follow_links();
    for (DrivenStick &each : sticks_)
        each.handle(kernel_ms(), USBATXWDT_EV_RESUME);
    run_timers();
}

bool Rig::may_sleep() const
{
    return std::all_of(sticks_.begin(), sticks_.end(), [this](const DrivenStick &each) {
        return each.snapshot(kernel_ms()).may_sleep;
    });
}

bool Rig::suspend()
{
    if (!may_sleep())
        return false;
    const bool confirmed = park(false);
    if (!driver_runs())
        return false;
    if (confirmed)
        fall_asleep();
    else
        unpark();
    return confirmed;
}

void Rig::resume()
{
    require(kernel_ == Kernel::asleep, "the machine is not asleep");
    kernel_ = Kernel::running;
    unpark();
}

bool Rig::reboot()
{
    const bool confirmed = park(true);
    restart();
    return confirmed;
}

bool Rig::halt()
{
    const bool confirmed = park(false);
    kill_kernel();
    return confirmed;
}

bool Rig::power_off()
{
    const bool confirmed = halt();
    pc.shut_down();
    return confirmed;
}

void Rig::restart()
{
    kernel_ = Kernel::without_module;
    uptime = 0us;
    for (DrivenStick &each : sticks_)
        each.link.disconnect();
}

void Rig::await_boot()
{
    require(pass_until([this] { return pc.running() && pc.outputs() == 0; }, 1min),
            "the PC did not start");
    backstopped = false;
    restart();
    require(stays_up_for(boot_time), "the machine went down during its boot");
}

void Rig::unplug()
{
    link.plugged = false;
    link.disconnect();
    if (wires().supply == Pc::Supply::usb)
        wires().supply = Pc::Supply::none;
    pc.advance(0us);
    follow_links();
    run_timers();
}

void Rig::plug()
{
    link.plugged = true;
    if (wires().supply == Pc::Supply::none)
        wires().supply = Pc::Supply::usb;
    pc.advance(0us);
    follow_links();
    run_timers();
}

void Rig::await_link()
{
    pass_until([this] { return answers() || is_down(); }, 20s);
    require(answers() && !is_down(), "the link did not come up");
}

} // namespace bench
