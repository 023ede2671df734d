// SPDX-License-Identifier: MIT
// Starts a whole image, or waits for one. It touches neither the EEPROM nor any output pin.
#include "../pmbus/twi.h"
#include "control.h"
#include "frames.h"
#include "handover.h"
#include "image.h"
#include "usb.h"

using namespace usbatxwdt;

namespace {

constexpr uint8_t tick_ms = 16;

// With it goes the firmware's memory of a deadline.
void clear_ram()
{
    for (uint16_t address = RAMSTART; address < SP; address++)
        _MMIO_BYTE(address) = 0; // NOLINT(*-no-int-to-ptr)
}

void serve_smbus()
{
    const twi::Transfer transfer = twi::poll();
    if (transfer == twi::Transfer::none)
        return;
    if (transfer == twi::Transfer::read) {
        smbus::read(twi::request, {}, twi::reply);
    } else {
        start_patience();
        smbus::write(twi::request, {}, true);
    }
    twi::go_on(transfer);
}

} // namespace

// In place of the C runtime, for which there is no room: so there are no initialised data.
asm(".section .vectors,\"ax\",@progbits\n\tclr r1\n\trjmp main\n\t.text");

__attribute__((used, OS_main)) int main()
{
    restart_if_strayed();
    MCUSR = 0;
    set_chip_watchdog(Watchdog::ms_500);
    if (handover_key() != stay_key && image_is_whole())
        asm volatile("jmp 0");

    clear_ram();
    start_patience();
    TCCR0B = _BV(CS02) | _BV(CS00);
    usb::init();
    twi::init();
    for (;;) {
        restart_if_strayed();
        usb::watch_bus();
        control::poll();
        serve_frames();
        serve_smbus();
        if ((TIFR0 & _BV(TOV0)) == 0)
            continue;
        TIFR0 = _BV(TOV0);
        feed_chip_watchdog();
        twi::keep_time(tick_ms);
        if (patience_has_ended())
            restart();
    }
}
