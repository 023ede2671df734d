// SPDX-License-Identifier: MIT
#pragma once

#include "store.h"

namespace usbatxwdt {

// Keeps the black box's next record up to date, with its clocks and counts, and writes it.
class Recorder {
public:
    // Goes on from the newest stored record.
    void load(const Store &store);
    // Returns true once a second.
    bool poll(uint8_t elapsed_ms);
    void restart_stopwatch();

    void set_timeout(uint16_t seconds) { record_.timeout_s = seconds; }
    void set_boot_grace(uint16_t seconds) { record_.boot_grace_s = seconds; }
    void set_unix_time(uint32_t seconds) { record_.unix_time = seconds; }
    void set_note(const uint8_t *note);
    void clear_note();

    void count_bite(const Settings &settings);
    void take_back_bite();
    void clear_bites(Store &store);

    void write(uint8_t cause, uint8_t action, Store &store);
    void write_suppressed_bite(uint8_t cause, Store &store);
    // The chip's reset may have come before the last record was stored.
    void resume_after_chip_reset(Store &store) const;

    // Its number, cause and action are those of the last one written.
    const Record &record() const { return record_; }
    bool last_ended_a_boot() const;

private:
    uint16_t second_ms_;
    Record record_;
};

} // namespace usbatxwdt
