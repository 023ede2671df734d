// SPDX-License-Identifier: MIT
// What the small build takes from the ATtiny85's folder, with the model's EEPROM behind it.
#pragma once

#include "../../../firmware/boards/attiny85/constants.h"

namespace usbatxwdt {

extern const usbatxwdt_board *model;

struct OnlyBoard : BoardConstants {
    static bool eeprom_ready(void * /*context*/) { return model->eeprom_ready(model->context); }

    static uint8_t eeprom_read(void * /*context*/, uint16_t address)
    {
        return model->eeprom_read(model->context, address);
    }

    static void eeprom_write(void * /*context*/, uint16_t address, uint8_t value)
    {
        model->eeprom_write(model->context, address, value);
    }
};

} // namespace usbatxwdt
