// SPDX-License-Identifier: MIT
#include "eeprom.h"

#include <avr/eeprom.h>
#include <string.h>

namespace usbatxwdt {
namespace eeprom {
namespace {

// Enough that the steps between the writes don't hold up a record.
constexpr uint8_t batch_size = 8;

struct Write {
    uint8_t sum() const { return static_cast<uint8_t>(address + (address >> 8U) + value + 0x5a); }

    uint16_t address;
    uint8_t value;
    uint8_t check; // the sum, while this waits
};

Write batch[batch_size];
uint8_t waiting;
uint8_t started;
// Whether the steps found the EEPROM idle, and whether this one may still add to the batch.
bool ours;
bool open;

uint8_t *pointer_to(uint16_t address)
{
    return reinterpret_cast<uint8_t *>(address); // NOLINT(*-no-int-to-ptr)
}

} // namespace

void begin_steps()
{
    ours = drain();
}

void begin_step(WriteLog &log)
{
    open = ours;
    log.sum = 0;
    log.was_turned_away = false;
    if (!ours)
        return;
    memset(batch, 0, sizeof batch);
    waiting = started = 0;
}

bool drain()
{
    if (!eeprom_is_ready())
        return false;
    if (started >= waiting || started >= batch_size)
        return true;
    Write &next = batch[started++];
    if (next.check == next.sum())
        eeprom_write_byte(pointer_to(next.address), next.value);
    next = {};
    return false;
}

bool ready(void *log)
{
    const bool has_room = open && waiting < batch_size;
    static_cast<WriteLog *>(log)->was_turned_away |= !has_room;
    return has_room;
}

uint8_t read(void * /*log*/, uint16_t address)
{
    uint8_t value = eeprom_read_byte(pointer_to(address));
    for (const Write &each : batch)
        if (each.address == address && each.check == each.sum())
            value = each.value;
    return value;
}

void write(void *log, uint16_t address, uint8_t value)
{
    Write &added = batch[waiting++ % batch_size];
    added = {address, value, 0};
    added.check = added.sum();

    // A write that goes backwards is a mark, and whoever wrote it waits for its end.
    WriteLog &seen = *static_cast<WriteLog *>(log);
    open = address > seen.last_address;
    seen.last_address = address;
    seen.sum += added.check;
}

} // namespace eeprom
} // namespace usbatxwdt
