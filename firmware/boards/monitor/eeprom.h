// SPDX-License-Identifier: MIT
// The EEPROM, for steps that are taken twice: their writes wait here until the step counts.
#pragma once

#include <stdint.h>

namespace usbatxwdt {
namespace eeprom {

// What a step remembers of its writes.
struct WriteLog {
    uint16_t last_address;
    uint8_t sum;
    bool was_turned_away;
};

// Before the steps, and at the start of each.
void begin_steps();
void begin_step(WriteLog &log);

// Starts the next write, if it can. Returns true when all have ended.
bool drain();

// For the usbatxwdt_board, whose context is the log.
bool ready(void *log);
uint8_t read(void *log, uint16_t address);
void write(void *log, uint16_t address, uint8_t value);

} // namespace eeprom
} // namespace usbatxwdt
