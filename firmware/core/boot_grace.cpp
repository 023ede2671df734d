// SPDX-License-Identifier: MIT
#include "boot_grace.h"

namespace usbatxwdt {
namespace {

// So that a machine on which no feeder will come is not reset for ever.
constexpr uint8_t boot_hangs_to_give_up = 5;
constexpr uint16_t boot_hangs_clear_s = 600;
constexpr uint32_t longest_grace_ms = 65535UL * Timer::padded_second_ms;

bool has_given_up(const Store &store)
{
    return store.settings().bite_limit == 0 && store.boot_hangs() >= boot_hangs_to_give_up;
}

} // namespace

void BootGrace::choose_length(Recorder &recorder, const Settings &settings) const
{
    if (!from_host_)
        recorder.set_boot_grace(settings.boot_grace_s);
}

void BootGrace::start(Timer &timer, Recorder &recorder, const Sense &sense, const Store &store)
{
    const uint16_t grace_s = recorder.record().boot_grace_s;
    if (grace_s == 0)
        return;
    recorder.set_timeout(grace_s);
    timer.start(USBATXWDT_STATE_GRACE, multiply(grace_s, Timer::padded_second_ms));
    apply_rules(timer, recorder, sense, store);
}

void BootGrace::apply_rules(Timer &timer, Recorder &recorder, const Sense &sense,
                            const Store &store)
{
    if (is_remote(store.settings()) || sense.trusted_off() || has_given_up(store))
        return timer.stop();
    for (uint8_t left = with::grace_rules ? store.boot_hangs() : 0; left != 0; left--) {
        const bool fits = timer.left_ms() <= longest_grace_ms / 2;
        timer.set_left_ms(fits ? 2 * timer.left_ms() : longest_grace_ms);
        recorder.set_timeout(fits ? static_cast<uint16_t>(2 * recorder.record().timeout_s)
                                  : 0xffff);
    }
}

void BootGrace::count_hang(Recorder &recorder, Store &store)
{
    if (!with::grace_rules || store.boot_hangs() != Store::most_boot_hangs)
        store.set_boot_hangs(store.boot_hangs() + 1U);
    if (with::grace_rules && has_given_up(store))
        recorder.write(USBATXWDT_CAUSE_GAVE_UP, USBATXWDT_ACTION_NONE, store);
}

void BootGrace::forget_hangs_if_fed(const Recorder &recorder, Store &store)
{
    if (recorder.record().elapsed_s >= boot_hangs_clear_s)
        store.set_boot_hangs(0);
}

} // namespace usbatxwdt
