// SPDX-License-Identifier: MIT
#include "recorder.h"

#include <string.h>

#include "extension.h"

namespace usbatxwdt {

void Recorder::load(const Store &store)
{
    if (!store.read(0, record_))
        record_ = Record{};
    record_.unix_time = 0;
    restart_stopwatch();
}

bool Recorder::poll(uint8_t elapsed_ms)
{
    second_ms_ += elapsed_ms;
    if (second_ms_ < 1000)
        return false;
    second_ms_ -= 1000;
    count_up(&record_.elapsed_s);
    if (record_.unix_time != 0)
        count_up(&record_.unix_time);
    return true;
}

void Recorder::restart_stopwatch()
{
    // The seconds that poll() reports may run short by this, but never long.
    record_.elapsed_s = 0;
    second_ms_ = 0;
}

void Recorder::set_note(const uint8_t *note)
{
    memcpy(record_.note, note, sizeof record_.note);
}

void Recorder::clear_note()
{
    memset(record_.note, 0, sizeof record_.note);
}

void Recorder::count_bite(const Settings &settings)
{
    record_.reset_count++;
    if (settings.bite_limit != 0)
        record_.bites++;
}

void Recorder::take_back_bite()
{
    record_.reset_count--;
    if (record_.bites != 0)
        record_.bites--;
}

void Recorder::clear_bites(Store &store)
{
    record_.bites = 0;
    write(USBATXWDT_CAUSE_COUNT_CLEARED, USBATXWDT_ACTION_NONE, store);
}

OUT_OF_LINE void Recorder::write(uint8_t cause, uint8_t action, Store &store)
{
    record_.number = store.next_number();
    record_.cause = cause;
    record_.action = action;
    extension::amend(record_);
    store.append(record_);
}

// One record stands for the whole run, or the real bite would be pushed out.
void Recorder::write_suppressed_bite(uint8_t cause, Store &store)
{
    if (record_.action != USBATXWDT_ACTION_NONE ||
        static_cast<uint8_t>(record_.cause - 1) >= USBATXWDT_CAUSE_SELF_TEST)
        write(cause, USBATXWDT_ACTION_NONE, store);
}

void Recorder::resume_after_chip_reset(Store &store) const
{
    if (record_.number == store.next_number())
        store.append(record_);
}

bool Recorder::last_ended_a_boot() const
{
    return record_.cause == USBATXWDT_CAUSE_POWER_LOST || record_.action != USBATXWDT_ACTION_NONE;
}

} // namespace usbatxwdt
