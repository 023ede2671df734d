// SPDX-License-Identifier: MIT
// The monitor board's main loop. It gathers inputs, takes a step that touches no hardware, and
// acts on the result. A hardened build takes each step twice: see docs/hardening.md.
#include <avr/interrupt.h>
#include <string.h>

#include "../../bootloader/handover.h"
#include "../../hardening/checks.h"
#include "../../hardening/copies.h"
#include "../../hardening/voted.h"
#include "../../monitor/state.h"
#include "../../pmbus/twi.h"
#include "control.h"
#include "eeprom.h"
#include "peripherals.h"
#include "usb.h"

#ifdef HARDENED
#define NAP_SECTION ".nap"
#else
#define NAP_SECTION ".text"
#endif

namespace usbatxwdt {
namespace {

constexpr uint8_t step_ms = 16;
constexpr uint8_t most_tries = 3;

struct StepState {
    monitor::State monitor;
    eeprom::WriteLog eeprom;
    FlashCheck flash_check;
    uint8_t clock_ms;
    uint8_t outputs;
    bool has_more_to_say;
    bool wants_restart;
};

struct Packet {
    uint8_t length;
    uint8_t bytes[64];
};

// Far from the bootloader's variables and its stack.
usbatxwdt_retained retained __attribute__((section(".noinit")));
StepState copies[hardened ? 3 : 1];

// A step's inputs and its reply. A flipped bit in these is like noise on their wires.
Voted now_ms;
uint8_t pins;
uint8_t new_repairs;
monitor::Sample sample;
twi::Transfer bus_transfer;
bool can_reply;
Packet received;
Packet reply;

const usbatxwdt_board board = {
    USBATXWDT_BOARD_MONITOR,
    USBATXWDT_CAN_FRAMES | USBATXWDT_CAN_STORE | USBATXWDT_CAN_SENSE | USBATXWDT_CAN_BUTTON |
        USBATXWDT_CAN_RELAY | USBATXWDT_CAN_JUMPER | USBATXWDT_CAN_ABOUT | USBATXWDT_CAN_UPDATE |
        USBATXWDT_CAN_MONITOR,
    &retained,
    &copies[0].eeprom,
    E2END + 1 - monitor::Archive::size,
    eeprom::ready,
    eeprom::read,
    eeprom::write,
};

StepState &copy(uint8_t index)
{
    return copies[hardened ? index : 0];
}

void serve_bus(monitor::State &state)
{
    // The driver has no say on this bus, so nothing on it may touch a running timer.
    const bool may_control = !monitor::device().guard.timer().running();
    if (bus_transfer == twi::Transfer::write)
        state.faults |= smbus::write(twi::request, state.session, may_control);
    if (bus_transfer == twi::Transfer::read)
        state.faults |= smbus::read(twi::request, state.session, twi::reply);
}

void step()
{
    StepState &self = copy(0);
    monitor::State &state = self.monitor;
    const auto elapsed_ms = static_cast<uint8_t>(now_ms.get() - self.clock_ms);
    self.clock_ms += elapsed_ms;
    eeprom::begin_step(self.eeprom);
    state.repairs += new_repairs;
    state.faults |= bit_if(new_repairs != 0, USBATXWDT_CML_REPAIRED);

    // Time first, or what has passed would be taken off a new deadline.
    self.outputs = usbatxwdt_core_poll(&state.core, elapsed_ms, pins);
    for (uint8_t i = 0; i < received.length && i < sizeof received.bytes; i++)
        usbatxwdt_core_receive(&state.core, received.bytes[i]);
    if (received.length != 0)
        self.outputs = usbatxwdt_core_poll(&state.core, 0, pins);
    serve_bus(state);
    self.wants_restart = monitor::poll(elapsed_ms, sample);
    if (hardened && !self.flash_check.advance())
        self.wants_restart = true;

    for (reply.length = 0; can_reply && reply.length < usb::longest_reply; reply.length++) {
        const int byte = usbatxwdt_core_transmit(&state.core);
        if (byte < 0)
            break;
        reply.bytes[reply.length] = static_cast<uint8_t>(byte);
    }
    self.has_more_to_say = !can_reply || reply.length == usb::longest_reply;
}

void take_step()
{
    if (!hardened)
        return step();
    for (uint8_t tries = 1; !Copies(copies, sizeof(StepState)).advance(step); tries++)
        if (tries >= most_tries)
            restart();
}

void gather_inputs()
{
    cli();
    new_repairs = repairs();
    repairs() = 0;
    sei();
    now_ms.set(peripherals::clock_ms());
    pins = peripherals::read_inputs();
    peripherals::read_tachometers(sample);
    can_reply = usb::can_send();
    eeprom::begin_steps();
}

void act()
{
    peripherals::set_levels(copy(1).outputs);
    peripherals::set_drivers(copy(2).outputs);
    peripherals::set_duties(copy(0).monitor.health);
    if (reply.length != 0 && usb::can_send()) {
        for (uint8_t i = 0; i < reply.length && i < usb::longest_reply; i++)
            usb::put(reply.bytes[i]);
        usb::send();
    }
    if (bus_transfer != twi::Transfer::none)
        twi::go_on(bus_transfer);
    // So that no flipped length brings an old command back.
    memset(&received, 0, sizeof received);
    if (copy(1).wants_restart && copy(2).wants_restart)
        restart(copy(0).monitor.restart_key);
}

bool awaits_record()
{
    return monitor::device().guard.sequencer().awaits_record();
}

// Returns true if the host has sent something, or can take what is left to say.
bool serve_usb()
{
    usb::watch_bus();
    control::poll();
    uint8_t length = 0;
    for (int byte = awaits_record() ? -1 : usb::read(); byte >= 0; byte = usb::read())
        received.bytes[length++ % sizeof received.bytes] = static_cast<uint8_t>(byte);
    received.length = length;
    return length != 0 || (copy(0).has_more_to_say && usb::can_send());
}

// Each of these returns at once.
__attribute__((noinline)) bool step_is_due()
{
    static uint8_t looked_at_ms;
    bus_transfer = twi::poll();
    const bool drained = eeprom::drain();
    const uint8_t now = peripherals::clock_ms();
    const bool on_schedule = static_cast<uint8_t>(now - copy(0).clock_ms) >= step_ms;
    // No write starts during a step, so the record that an action waits for goes first. Only the
    // I2C bus can't wait that long.
    if (!drained && awaits_record() && !(on_schedule && bus_transfer != twi::Transfer::none))
        return false;

    bool due = bus_transfer != twi::Transfer::none || (drained && copy(0).eeprom.was_turned_away);
    if (now == looked_at_ms)
        return due;
    twi::keep_time(static_cast<uint8_t>(now - looked_at_ms));
    looked_at_ms = now;
    peripherals::convert(sample);
    due |= serve_usb();
    return due || on_schedule;
}

__attribute__((noinline)) void advance()
{
    const uint8_t before_ms = copy(0).clock_ms;
    gather_inputs();
    take_step();
    if (hardened && !stack_guard_intact())
        restart();
    act();
    if (hardened)
        peripherals::set_up();
    // The only place: all of the above has run, and the timer is alive.
    if (copy(0).clock_ms != before_ms)
        feed_chip_watchdog();
}

__attribute__((noinline)) void start()
{
    // With the timer running this is no reset, but a jump that went astray.
    if (TIMSK0 != 0)
        restart();
    MCUSR = 0;
    set_chip_watchdog(Watchdog::ms_64);
    place_stack_guard();
    peripherals::set_levels(0);
    peripherals::set_drivers(0);
    usb::init();
    twi::init();
    monitor::start(board, peripherals::read_inputs());
    if (hardened)
        Copies(copies, sizeof(StepState)).fill();
    peripherals::set_up();
    for (uint8_t inputs = sizeof sample.analog / sizeof *sample.analog + 1; inputs != 0; inputs--) {
        peripherals::convert(sample);
        while ((ADCSRA & _BV(ADSC)) != 0) {
        }
    }
}

} // namespace

monitor::State &monitor::state()
{
    return copy(0).monitor;
}

} // namespace usbatxwdt

using namespace usbatxwdt;

// The chip spends most of its time here. A hardened build puts this in the unused flash, where
// nearly every flipped bit of the program counter leads to a restart.
asm(".section " NAP_SECTION ",\"ax\",@progbits\n.global nap\nnap:\n\tsleep\n\tret\n\t.text");
extern "C" void nap();

// Nothing stays in a register from one call to the next, where no vote would repair it.
int main()
{
    start();
    for (;;) {
        if (step_is_due())
            advance();
        else // The linker would shorten a plain call, and not reach.
            asm volatile("icall" ::"z"(nap) : "memory");
    }
}
