// SPDX-License-Identifier: MIT
#include "rig.h"

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "devices/frames.h"

namespace bench {
namespace {

// From the start of the PC until a module could be loaded.
constexpr Duration boot_time = 1s;
// Enough for a Nano's bootloader, which opening the port starts.
constexpr Duration greeting_time = 2s;
// Far from the driver's own numbers.
constexpr uint16_t tool_sequence = 0x8000;

void require(bool holds, const char *otherwise)
{
    if (!holds)
        throw std::runtime_error(otherwise);
}

} // namespace

Rig::Rig(const std::string &device, double clock_error) : Rig(make_device(device), clock_error) {}

Rig::Rig(Device device, double clock_error)
    : link(std::move(device.port)), stick_(std::move(device.stick)), protocol_(*device.protocol)
{
    keeper.rig = this;
    stick_->chip().clock_error = clock_error;
    wires().supply = device.has_own_supply ? Pc::Supply::own : Pc::Supply::usb;
    pc.advance(0us);
}

// The protocols read the kernel's clock themselves, so it is set before each call into the driver.
s64 Rig::kernel_ms() const
{
    shim_uptime_s = uptime / 1s;
    return uptime / 1ms;
}

bool Rig::send(usbatxwdt_keeper *keeper, const u8 *bytes, size_t count)
{
    Rig &rig = *static_cast<Keeper *>(keeper)->rig;
    const usbatxwdt_request &request = keeper->session.request;
    rig.link.move_lines(keeper->session.lines);
    if (!rig.link.write({bytes, bytes + count}))
        return false;
    if (rig.link.trace)
        rig.link.trace(fmt::format("verb {}, step {}", +request.verb, request.step));
    if (request.step != 0)
        rig.last_step = {rig.now, usbatxwdt_fastest_ms(&rig.facts().steps, request.step) * 1ms,
                         usbatxwdt_slowest_ms(&rig.facts().steps, request.step) * 1ms};
    return true;
}

void Rig::run_keeper()
{
    wake_at_ = Duration::max();
    if (kernel_ != Kernel::running)
        return;
    if (const s64 next = usbatxwdt_keeper_run(&keeper, kernel_ms()); next != USBATXWDT_NEVER)
        wake_at_ = next * 1ms;
    events |= keeper.events;
    if ((std::exchange(keeper.events, 0) & USBATXWDT_BACKSTOP) != 0) {
        backstopped = true;
        restart();
    }
}

void Rig::follow_link()
{
    if (kernel_ != Kernel::running || keeper.attached == link.present())
        return;
    if (keeper.attached) {
        link.disconnect();
        return usbatxwdt_keeper_detach(&keeper);
    }
    link.open(protocol_);
    usbatxwdt_keeper_attach(&keeper, kernel_ms());
}

void Rig::receive(const Bytes &bytes)
{
    if (kernel_ != Kernel::running || !keeper.attached)
        return;
    for (const uint8_t byte : bytes) {
        usbatxwdt_keeper_receive(&keeper, kernel_ms(), byte);
        const usbatxwdt_frame *frame = std::exchange(keeper.session.frame, nullptr);
        if (frame != nullptr && frame->sequence == tool_sequence)
            reply_ = *frame;
    }
}

void Rig::step(Duration limit)
{
    const bool busy = link.busy() || (kernel_ == Kernel::running && protocol_.half_duplex &&
                                      kernel_ms() < keeper.listens_until);
    const Duration elapsed =
        std::min({busy ? busy_tick : idle_tick, limit, std::max(1us, wake_at_ - uptime)});
    now += elapsed;
    uptime += elapsed;

    pc.advance(elapsed);
    if (!pc.running()) {
        kernel_ = Kernel::without_module;
        uptime = 0us;
    }
    receive(link.advance(elapsed));
    follow_link();
    run_keeper();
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
    events = 0;
    usbatxwdt_keeper_init(&keeper, &protocol_, &parameters, send);
    follow_link();
    run_keeper();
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
    const bool started = usbatxwdt_keeper_start(&keeper, kernel_ms());
    if (started)
        last_ping = now;
    run_keeper();
    return started;
}

bool Rig::set_timeout(Duration timeout)
{
    const bool taken =
        usbatxwdt_keeper_set_timeout(&keeper, kernel_ms(), static_cast<u32>(timeout / 1ms));
    if (taken)
        last_ping = now;
    run_keeper();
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
    keeper.pretimeout_ms = static_cast<u32>(pretimeout / 1ms);
    run_keeper();
}

void Rig::ping()
{
    require(kernel_ == Kernel::running, "there is no watchdog to ping");
    last_ping = now;
    usbatxwdt_keeper_ping(&keeper, kernel_ms(), true);
    run_keeper();
}

void Rig::magic_close()
{
    usbatxwdt_keeper_stop(&keeper, kernel_ms());
    run_keeper();
}

void Rig::pause(Duration duration)
{
    usbatxwdt_keeper_pause(&keeper, kernel_ms(), static_cast<u32>(duration / 1ms));
    run_keeper();
}

usbatxwdt_frame Rig::request(uint8_t code, const Bytes &payload)
{
    reply_.reset();
    pass_until([this] { return !link.busy(); }, 1s);
    require(link.write(on_the_wire(code, tool_sequence, payload)), "the link is stuck");
    require(pass_until([this] { return reply_.has_value(); }, 1s), "the device did not reply");
    require(reply_->result == USBATXWDT_OK, "the device refused the request");
    return *reply_;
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
    usbatxwdt_keeper_park(&keeper, kernel_ms(), rebooting);
    run_keeper();
    return pass_until([this] { return usbatxwdt_keeper_settled(&keeper, kernel_ms()); },
                      USBATXWDT_SETTLE_MS * 1ms);
}

bool Rig::suspend()
{
    const bool confirmed = park(false);
    kernel_ = Kernel::asleep;
    if (!confirmed)
        resume();
    return confirmed;
}

void Rig::resume()
{
    require(kernel_ == Kernel::asleep, "the machine is not asleep");
    kernel_ = Kernel::running;
    // The driver starts the timeout anew.
    last_ping = now;
    // The USB core finds out first if the device has lost its power meanwhile.
    follow_link();
    usbatxwdt_keeper_unpark(&keeper, kernel_ms());
    run_keeper();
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
    wake_at_ = Duration::max();
    uptime = 0us;
    link.disconnect();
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
    follow_link();
    run_keeper();
}

void Rig::plug()
{
    link.plugged = true;
    if (wires().supply == Pc::Supply::none)
        wires().supply = Pc::Supply::usb;
    pc.advance(0us);
    follow_link();
    run_keeper();
}

void Rig::await_link()
{
    pass_until([this] { return keeper.answering || is_down(); }, 20s);
    require(keeper.answering && !is_down(), "the link did not come up");
}

} // namespace bench
