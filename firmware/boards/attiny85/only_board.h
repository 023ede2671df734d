// SPDX-License-Identifier: MIT
// The fields of a usbatxwdt_board, as constants and plain functions. A small build includes this.
#pragma once

#include <avr/io.h>

#include "constants.h"

namespace usbatxwdt {

struct OnlyBoard : BoardConstants {
    static_assert(eeprom_size == E2END + 1, "this is another chip");

    static bool eeprom_ready(void * /*context*/) { return (EECR & _BV(EEPE)) == 0; }

    static uint8_t eeprom_read(void * /*context*/, uint16_t address)
    {
        loop_until_bit_is_clear(EECR, EEPE);
        EEAR = address;
        EECR = _BV(EERE);
        return EEDR;
    }

    static void eeprom_write(void * /*context*/, uint16_t address, uint8_t value)
    {
        EEAR = address;
        EEDR = value;
        // The second write must follow within four cycles, and nothing interrupts right after sei.
        asm volatile("cli\n sbi %0, %1\n sei\n sbi %0, %2"
                     :
                     : "I"(_SFR_IO_ADDR(EECR)), "I"(EEMPE), "I"(EEPE));
    }
};

} // namespace usbatxwdt
