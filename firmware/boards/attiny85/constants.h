// SPDX-License-Identifier: MIT
// The constant fields of this board's usbatxwdt_board. The model check builds on them too.
#pragma once

#include "usbatxwdt/core.h"

namespace usbatxwdt {

struct BoardConstants {
    static constexpr uint8_t id = USBATXWDT_BOARD_ATTINY85;
    static constexpr uint16_t capabilities =
        USBATXWDT_CAN_FRAMES | USBATXWDT_CAN_STORE | USBATXWDT_CAN_SENSE | USBATXWDT_CAN_JUMPER;
    static constexpr usbatxwdt_retained *retained = nullptr;
    static constexpr void *context = nullptr;
    static constexpr uint16_t eeprom_size = 512;
};

} // namespace usbatxwdt
