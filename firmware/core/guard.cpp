// SPDX-License-Identifier: MIT
#include "guard.h"

#include <stddef.h>
#include <string.h>

#include "extension.h"

namespace usbatxwdt {
namespace {

using Goal = Sequencer::Goal;

constexpr uint8_t longest_step = 8;
// A keepalive that came too soon may be the 'V' of a magic close, so a stop gets this long.
constexpr uint16_t too_early_ms = 500;
// So that a machine on which no feeder will come is not reset for ever.
constexpr uint8_t boot_hangs_to_give_up = 5;
constexpr uint16_t boot_hangs_clear_s = 600;
constexpr uint32_t longest_grace_ms = 65535UL * 1008;

// 0.8 % more, so that a clock that runs 0.5 % fast is still not early.
constexpr uint16_t padded_second_ms = 1008;

uint32_t padded(uint32_t ms)
{
    return ms + ms / 128 + 2;
}

OUT_OF_LINE bool ends_a_boot(const Record &record)
{
    return record.cause == USBATXWDT_CAUSE_POWER_LOST || record.action != USBATXWDT_ACTION_NONE;
}

// Without libgcc's multiplication, which is three times the size on a chip that has none.
OUT_OF_LINE uint32_t times(uint16_t count, uint32_t unit)
{
    uint32_t product = 0;
    for (; count != 0; count /= 2, unit *= 2)
        if (count % 2 != 0)
            product += unit;
    return product;
}

// A 32-bit counter, a byte at a time: that is half the code, and it may be packed.
void count_up(void *counter)
{
    auto *byte = static_cast<uint8_t *>(counter);
    for (uint8_t left = sizeof(uint32_t); left != 0; left--)
        if (++*byte++ != 0)
            return;
}

Device &device_of(const Guard *guard)
{
#ifdef USBATXWDT_SMALL
    (void)guard;
    return only_device;
#else
    static_assert(offsetof(Device, guard) == 0, "a guard's address is its device's");
    return *reinterpret_cast<Device *>(const_cast<Guard *>(guard));
#endif
}

} // namespace

Store &Guard::store() const
{
    return device_of(this).store;
}

const Inputs &Guard::inputs() const
{
    return device_of(this).inputs;
}

void Guard::start_cold()
{
    Record &record = state_.record;
    if (!store().read(0, record))
        record = Record{};

    // The host's return leaves a record, so this boot hasn't been told yet.
    state_.reason_is_stored = ends_a_boot(record);
    if (state_.reason_is_stored)
        state_.next_reason = record.cause;
    else if (has_all(settings().wiring, USBATXWDT_WIRED_STANDBY))
        state_.next_reason = USBATXWDT_CAUSE_POWER_LOST;
    if (with::power_switching)
        state_.power_on_due = option(settings(), USBATXWDT_OPTION_AUTO_POWER_ON);
    record.elapsed_s = 0;
    record.unix_time = 0;

    // At the limit, switching the PC off may have cut our power, and would do so for ever.
    if (option(settings(), USBATXWDT_OPTION_STRAP) && inputs().is_set(USBATXWDT_IN_JUMPER) &&
        !at_limit()) {
        record.boot_grace_s = settings().boot_grace_s;
        start_grace();
    }
    if (!store().owed())
        return;
    // Our own action cut our power, or the mains failed during it.
    state_.expiry_cause = record.cause;
    // The stored grace may yet be changed, and only another one came from the host.
    state_.own_grace = record.boot_grace_s != settings().boot_grace_s;
    if (with::power_switching)
        state_.power_on_due |= record.action != USBATXWDT_ACTION_RESET;
    action_ended(record.action, Goal::restart);
}

void Guard::start_warm()
{
    state_.sequencer.resume_after_chip_reset(settings());
    if (!state_.sequencer.awaits_record())
        return;
    if (state_.record.number == store().next_number())
        store().append(state_.record);
    store().set_owed(state_.sequencer.goal() == Goal::restart);
}

void Guard::poll(uint8_t elapsed_ms)
{
    keep_time(elapsed_ms);
    if (jumper() && !state_.sequencer.idle()) {
        state_.sequencer.cancel();
        store().set_owed(false);
    }
    watch_host(elapsed_ms);
    const bool held = state_.mode == USBATXWDT_STATE_GRACE && jumper();
    if (state_.mode != USBATXWDT_STATE_IDLE && !held && count_down(state_.left_ms, elapsed_ms)) {
        bite(state_.expiry_cause);
        elapsed_ms = 0;
    }
    store().poll();
    const bool awaited_record = state_.sequencer.awaits_record();
    if (state_.sequencer.poll(elapsed_ms, settings(), host_on(), store().recording()))
        action_ended(state_.sequencer.action(), state_.sequencer.goal());
    if (awaited_record && !state_.sequencer.awaits_record())
        restart_stopwatch();
}

void Guard::restart_stopwatch()
{
    // The seconds that we count for hello() may run short by this, but never long.
    state_.record.elapsed_s = 0;
    state_.second_ms = 0;
}

void Guard::keep_time(uint8_t elapsed_ms)
{
    if (with::window)
        count_down(state_.window_left_ms, elapsed_ms);
    state_.second_ms += elapsed_ms;
    if (state_.second_ms < 1000)
        return;
    state_.second_ms -= 1000;
    count_up(&state_.since_hello_s);
    if (with::power_switching && state_.cold_restart_s != 0 && --state_.cold_restart_s == 0)
        store().set_owed(false);
    count_up(&state_.record.elapsed_s);
    if (state_.record.unix_time != 0)
        count_up(&state_.record.unix_time);
}

// A timer runs on while sense says "off", since the wire may only be loose.
void Guard::watch_host(uint8_t elapsed_ms)
{
    const bool acting = !state_.sequencer.idle();
    if (with::power_switching && (host_on() || acting))
        state_.power_on_due = false;
    const Sense::Change change = state_.sense.poll(elapsed_ms, host_on(), acting);
    if (change == Sense::Change::came_back)
        host_came_back();
    else if (with::power_switching && change == Sense::Change::went_off && !jumper())
        host_went_off();
}

void Guard::host_went_off()
{
    if (state_.cold_restart_s != 0) {
        act(USBATXWDT_CAUSE_COMMAND, strongest_action(settings()), Goal::restart);
    } else if (state_.power_on_due) {
        state_.sense.expect_on();
        state_.sequencer.begin(USBATXWDT_ACTION_BUTTON, Goal::on);
    }
}

// Only now is it sure that the PC was off. This is a new boot, which no timer may cut short.
void Guard::host_came_back()
{
    Record &record = state_.record;
    const bool has_bitten = with::distrust && state_.bit_while_off;
    if (has_bitten) {
        record.reset_count--;
        if (record.bites != 0)
            record.bites--;
    }
    if (state_.mode == USBATXWDT_STATE_ARMED || has_bitten) {
        state_.next_reason = USBATXWDT_CAUSE_POWER_LOST;
        write_record(USBATXWDT_CAUSE_POWER_LOST, USBATXWDT_ACTION_NONE);
        restart_stopwatch();
    }
    if (has_bitten)
        state_.bit_while_off = false;
    stop();
}

// For what only a running host sends. While we act, "off" may be our own doing.
void Guard::doubt_sense()
{
    if (!with::distrust || host_on() || remote() || !state_.sequencer.idle())
        return;
    state_.sense.distrust();
    state_.bit_while_off = false;
}

void Guard::hello(uint32_t host_uptime_s)
{
    // This host's restarts say nothing about the machine that we are wired to.
    if (remote())
        return;
    doubt_sense();
    // A host that has been up for less than the time since its last hello has restarted.
    // A bus reset proves nothing. The margin is for the error of our clock.
    const bool restarted = host_uptime_s + host_uptime_s / 64 + 1 < state_.since_hello_s;
    state_.since_hello_s = 0;
    if (with::window)
        state_.window_left_ms = 0;
    if (!restarted && !state_.reason_is_stored)
        return;

    state_.reason_is_stored = false;
    state_.reset_reason = state_.next_reason;
    state_.next_reason = USBATXWDT_CAUSE_NONE;
    if (armed_by_frames()) {
        state_.reset_reason = USBATXWDT_CAUSE_UNANNOUNCED;
        if (option(settings(), USBATXWDT_OPTION_CYCLE_UNANNOUNCED))
            bite(USBATXWDT_CAUSE_UNANNOUNCED);
    } else if (ends_a_boot(state_.record) && !state_.sequencer.awaits_record()) {
        write_record(USBATXWDT_CAUSE_HOST_BACK, USBATXWDT_ACTION_NONE);
    }
}

OUT_OF_LINE void Guard::arm(usbatxwdt_state mode, uint32_t ttl_ms)
{
    if (mode != state_.mode && mode != USBATXWDT_STATE_GRACE)
        restart_stopwatch();
    state_.mode = mode;
    state_.left_ms = ttl_ms;
    static_assert(USBATXWDT_CAUSE_TIMEOUT == +USBATXWDT_STATE_ARMED &&
                      USBATXWDT_CAUSE_BOOT_HANG == +USBATXWDT_STATE_GRACE,
                  "these modes are their causes");
    state_.expiry_cause = mode;
    if (with::self_tests && mode == USBATXWDT_STATE_TESTING)
        state_.expiry_cause = USBATXWDT_CAUSE_SELF_TEST;
    if (with::power_switching)
        state_.failed_action = USBATXWDT_ACTION_NONE;

    const uint16_t clear_s = settings().limit_clear_s;
    if (mode != USBATXWDT_STATE_ARMED)
        return;
    if (state_.record.elapsed_s >= boot_hangs_clear_s)
        store().set_boot_hangs(0);
    if (clear_s != 0 && state_.record.elapsed_s >= clear_s)
        clear_bites();
}

usbatxwdt_result Guard::ping(const usbatxwdt_ping &ping)
{
    if (ping.ttl_ms > USBATXWDT_MAX_TTL_MS)
        return USBATXWDT_BAD_VALUE;
    // A host lives on for 4 s of a held button, and must not leave it half done.
    if (!state_.sequencer.idle())
        return USBATXWDT_BUSY;
    doubt_sense();

    const bool grace = has_all(ping.flags, USBATXWDT_PING_GRACE);
    const bool hold = with::grace_rules && has_all(ping.flags, USBATXWDT_PING_HOLD);
    if (hold) {
        if (state_.mode != USBATXWDT_STATE_GRACE)
            return USBATXWDT_OK;
    } else if ((with::self_tests && state_.mode == USBATXWDT_STATE_TESTING && !grace) ||
               (with::window && !passes_window(ping))) {
        return USBATXWDT_OK;
    }

    state_.by_frames = true;
    state_.next_reason = USBATXWDT_CAUSE_NONE;
    state_.own_grace = has_all(ping.flags, USBATXWDT_PING_OWN_GRACE);
    state_.record.boot_grace_s = ping.boot_grace_s;
    state_.record.timeout_s = ping.timeout_s;
    state_.record.unix_time = ping.unix_time;
    if (grace)
        restart_stopwatch();
    arm(grace ? USBATXWDT_STATE_GRACE : USBATXWDT_STATE_ARMED, padded(ping.ttl_ms));
    if (with::grace_rules && grace && !hold)
        adjust_grace();
    return USBATXWDT_OK;
}

// Returns false if this ping, or one before it, has come too early.
bool Guard::passes_window(const usbatxwdt_ping &ping)
{
    const bool keepalive = has_all(ping.flags, USBATXWDT_PING_KEEPALIVE);
    const bool refresh = has_all(ping.flags, USBATXWDT_PING_REFRESH);
    if (state_.mode == USBATXWDT_STATE_ARMED) {
        if ((keepalive || refresh) && state_.expiry_cause == USBATXWDT_CAUSE_TOO_EARLY)
            return false;
        if (keepalive && state_.window_left_ms != 0) {
            arm(USBATXWDT_STATE_ARMED, too_early_ms);
            state_.expiry_cause = USBATXWDT_CAUSE_TOO_EARLY;
            return false;
        }
        if (refresh)
            return true;
    }
    // No keepalive could be on time for a window that is as long as the timeout.
    const bool fits = settings().window_ms / 1000 < ping.timeout_s;
    state_.window_left_ms = keepalive && fits ? settings().window_ms : 0;
    return true;
}

// As on the original. The other actions can't be broken off without leaving the PC off.
void Guard::release_line()
{
    state_.led = false;
    if (state_.sequencer.action() == USBATXWDT_ACTION_RESET) {
        state_.sequencer.cancel();
        store().set_owed(false);
    }
}

usbatxwdt_result Guard::arm_step(uint8_t step)
{
    if (step > longest_step)
        return USBATXWDT_BAD_VALUE;
    doubt_sense();
    release_line();
    if (with::power_switching && !state_.sequencer.idle())
        return USBATXWDT_BUSY;

    const auto units = static_cast<uint8_t>((1U << step) - 1);
    state_.by_frames = false;
    state_.own_grace = false;
    if (units == 0) {
        stop();
    } else {
        state_.record.timeout_s = units;
        arm(USBATXWDT_STATE_ARMED, times(units, 1024));
    }
    return USBATXWDT_OK;
}

BY_POINTER usbatxwdt_result Guard::may_act() const
{
    if (jumper())
        return USBATXWDT_JUMPER_IN;
    return state_.sequencer.idle() || state_.sequencer.holds_off() ? USBATXWDT_OK : USBATXWDT_BUSY;
}

usbatxwdt_result Guard::test_bite(uint8_t seconds)
{
    if (seconds == 0)
        return USBATXWDT_BAD_VALUE;
    if (jumper())
        return USBATXWDT_JUMPER_IN;
    if (!state_.sequencer.idle() || state_.mode == USBATXWDT_STATE_TESTING)
        return USBATXWDT_BUSY;
    state_.record.timeout_s = seconds;
    arm(USBATXWDT_STATE_TESTING, times(seconds, padded_second_ms));
    return USBATXWDT_OK;
}

usbatxwdt_result Guard::restart(uint8_t action)
{
    if (action > USBATXWDT_ACTION_RELAY)
        return USBATXWDT_BAD_VALUE;
    const bool blind = state_.sense.distrusted();
    if (action == USBATXWDT_ACTION_NONE)
        action = blind ? uint8_t{USBATXWDT_ACTION_RESET} : chosen_action(settings());
    if (!can_do(settings(), action) || (blind && action != USBATXWDT_ACTION_RESET))
        return USBATXWDT_NOT_WIRED;
    const usbatxwdt_result result = may_act();
    if (result == USBATXWDT_OK)
        act(USBATXWDT_CAUSE_COMMAND, action, Goal::restart);
    return result;
}

usbatxwdt_result Guard::switch_off(usbatxwdt_cause cause, uint8_t action)
{
    if (state_.sequencer.holds_off() &&
        (!with::power_switching || state_.sequencer.action() == action))
        return USBATXWDT_OK;
    if (state_.sense.distrusted() && action != USBATXWDT_ACTION_RESET)
        return USBATXWDT_NOT_WIRED;
    release_line();
    const usbatxwdt_result result = may_act();
    if (result == USBATXWDT_OK)
        act(cause, action, Goal::off);
    return result;
}

usbatxwdt_result Guard::switch_on()
{
    const bool line_was_pulled = has_all(state_.sequencer.outputs(), USBATXWDT_OUT_LINE);
    stop();
    release_line();
    if (state_.sequencer.idle() && (line_was_pulled || host_on() || state_.sense.distrusted()))
        return USBATXWDT_OK;
    if (!with::power_switching)
        return USBATXWDT_NOT_WIRED;

    const usbatxwdt_result result = may_act();
    if (result != USBATXWDT_OK)
        return result;
    const uint8_t action =
        state_.sequencer.holds_off() ? USBATXWDT_ACTION_RELAY : USBATXWDT_ACTION_BUTTON;
    if (!can_do(settings(), action))
        return USBATXWDT_NOT_WIRED;
    act(USBATXWDT_CAUSE_COMMAND, action, Goal::on);
    return USBATXWDT_OK;
}

usbatxwdt_result Guard::cold_restart(uint16_t within_s)
{
    if (!state_.sequencer.idle())
        return USBATXWDT_BUSY;
    if (within_s != 0) {
        if (jumper())
            return USBATXWDT_JUMPER_IN;
        if (strongest_action(settings()) == USBATXWDT_ACTION_RESET || state_.sense.distrusted())
            return USBATXWDT_NOT_WIRED;
        // With this record the power-on is owed, even if we lose our own power meanwhile.
        if (!state_.own_grace)
            state_.record.boot_grace_s = settings().boot_grace_s;
        write_record(USBATXWDT_CAUSE_COMMAND, USBATXWDT_ACTION_SWITCH_ON);
    }
    state_.cold_restart_s = within_s;
    store().set_owed(within_s != 0);
    return USBATXWDT_OK;
}

OUT_OF_LINE usbatxwdt_result Guard::clear_bites()
{
    if (state_.record.bites == 0)
        return USBATXWDT_OK;
    if (store().recording() || !state_.sequencer.idle())
        return USBATXWDT_BUSY;
    state_.record.bites = 0;
    write_record(USBATXWDT_CAUSE_COUNT_CLEARED, USBATXWDT_ACTION_NONE);
    return USBATXWDT_OK;
}

usbatxwdt_result Guard::change_settings(const Settings &changed)
{
    // An action relies on the wiring that it began with.
    if (!state_.sequencer.idle())
        return USBATXWDT_BUSY;
    const bool had_grace = settings().boot_grace_s != 0;
    const usbatxwdt_result result = store().save(changed);
    if (with::grace_rules && state_.mode == USBATXWDT_STATE_GRACE &&
        (remote() || (had_grace && settings().boot_grace_s == 0)))
        stop();
    return result;
}

bool Guard::jumper() const
{
    return inputs().jumper() && !option(settings(), USBATXWDT_OPTION_STRAP);
}

bool Guard::at_limit() const
{
    // A limit of 0 wraps round, and is never reached.
    return state_.record.bites > static_cast<uint8_t>(settings().bite_limit - 1);
}

void Guard::bite(uint8_t cause)
{
    const bool counts = !with::self_tests || cause != USBATXWDT_CAUSE_SELF_TEST;
    const bool gives_up = counts && at_limit();

    stop();
    if (jumper() ||
        (gives_up && !(option(settings(), USBATXWDT_OPTION_OFF_AT_LIMIT) && host_on()))) {
        // One record stands for the whole run, or the real bite would be pushed out.
        if (state_.record.action != USBATXWDT_ACTION_NONE ||
            static_cast<uint8_t>(state_.record.cause - 1) >= USBATXWDT_CAUSE_SELF_TEST)
            write_record(cause, USBATXWDT_ACTION_NONE);
        return;
    }

    uint8_t action = chosen_action(settings());
    if (gives_up)
        return act(cause, action, Goal::off);
    if (with::power_switching && cause == USBATXWDT_CAUSE_UNANNOUNCED &&
        action == USBATXWDT_ACTION_RESET)
        action = stronger_than(settings(), action);
    if (cause == USBATXWDT_CAUSE_BOOT_HANG && state_.failed_action != USBATXWDT_ACTION_NONE &&
        option(settings(), USBATXWDT_OPTION_ESCALATE) && can_do(settings(), state_.failed_action))
        action = stronger_than(settings(), state_.failed_action);
    // The button and the relay can't be worked blind.
    if (with::power_switching && !host_on())
        action = USBATXWDT_ACTION_RESET;
    if (with::distrust)
        state_.bit_while_off = counts && state_.sense.trusted_off();
    else if (state_.sense.trusted_off() && cause == USBATXWDT_CAUSE_TIMEOUT)
        return act(USBATXWDT_CAUSE_POWER_LOST, action, Goal::restart);
    if (counts && settings().bite_limit != 0)
        state_.record.bites++;
    if (counts)
        state_.record.reset_count++;
    act(cause, action, Goal::restart);
}

void Guard::act(uint8_t cause, uint8_t action, Goal goal)
{
    stop();
    state_.next_reason = state_.expiry_cause = cause;
    if (with::power_switching)
        state_.cold_restart_s = 0;
    if (!state_.own_grace)
        state_.record.boot_grace_s = settings().boot_grace_s;
    if (with::power_switching && action != USBATXWDT_ACTION_RESET)
        state_.sense.expect_on();
    state_.sequencer.begin(action, goal);
    if (goal != Goal::restart)
        action = !with::power_switching || goal == Goal::off ? USBATXWDT_ACTION_SWITCH_OFF
                                                             : USBATXWDT_ACTION_SWITCH_ON;
    write_record(cause, action);
    store().set_owed(goal == Goal::restart);
}

OUT_OF_LINE void Guard::action_ended(uint8_t action, Goal goal)
{
    Record &record = state_.record;
    store().set_owed(false);
    state_.led = false;
    memset(record.note, 0, sizeof record.note);
    if (goal != Goal::restart)
        return;
    // What follows is the boot's time, without that in which we kept the PC off.
    if (with::power_switching && action != USBATXWDT_ACTION_RESET)
        restart_stopwatch();
    if (state_.expiry_cause == USBATXWDT_CAUSE_BOOT_HANG)
        count_boot_hang();
    start_grace();
    if (with::power_switching)
        state_.failed_action = action;
}

void Guard::count_boot_hang()
{
    if (!with::grace_rules || store().boot_hangs() != Store::most_boot_hangs)
        store().set_boot_hangs(store().boot_hangs() + 1U);
    if (with::grace_rules && has_given_up())
        write_record(USBATXWDT_CAUSE_GAVE_UP, USBATXWDT_ACTION_NONE);
}

bool Guard::has_given_up() const
{
    return settings().bite_limit == 0 && store().boot_hangs() >= boot_hangs_to_give_up;
}

void Guard::start_grace()
{
    const uint16_t grace_s = state_.record.boot_grace_s;
    if (grace_s == 0)
        return;
    state_.record.timeout_s = grace_s;
    arm(USBATXWDT_STATE_GRACE, times(grace_s, padded_second_ms));
    adjust_grace();
}

// The rules for each grace that has just begun, whoever has begun it.
void Guard::adjust_grace()
{
    if (remote() || state_.sense.trusted_off() || has_given_up())
        return stop();
    for (uint8_t left = with::grace_rules ? store().boot_hangs() : 0; left != 0; left--) {
        const bool fits = state_.left_ms <= longest_grace_ms / 2;
        state_.left_ms = fits ? 2 * state_.left_ms : longest_grace_ms;
        state_.record.timeout_s =
            fits ? static_cast<uint16_t>(2 * state_.record.timeout_s) : 0xffff;
    }
}

void Guard::write_record(uint8_t cause, uint8_t action)
{
    state_.record.number = store().next_number();
    state_.record.cause = cause;
    state_.record.action = action;
    extension::amend(state_.record);
    store().append(state_.record);
}

uint8_t Guard::outputs() const
{
    uint8_t pins = state_.sequencer.outputs();
    set_if(inputs().passes_button(), pins, USBATXWDT_OUT_BUTTON);
    set_if(pins != 0 || state_.led, pins, USBATXWDT_OUT_LED);
    return pins;
}

bool Guard::armed_by_frames() const
{
    return state_.mode == USBATXWDT_STATE_ARMED && state_.by_frames;
}

uint8_t Guard::activity() const
{
    if (state_.sequencer.idle())
        return state_.mode;
    return state_.sequencer.holds_off() ? USBATXWDT_STATE_HELD_OFF : USBATXWDT_STATE_ACTING;
}

uint16_t Guard::sense_flags() const
{
    if (!has_all(settings().wiring, USBATXWDT_WIRED_SENSE))
        return 0;
    if (host_on())
        return USBATXWDT_FLAG_SENSED | USBATXWDT_FLAG_POWER_GOOD;
    if (!with::distrust)
        return USBATXWDT_FLAG_SENSED;
    if (state_.sense.distrusted())
        return USBATXWDT_FLAG_SENSE_WRONG |
               (chosen_action(settings()) != USBATXWDT_ACTION_RESET ? USBATXWDT_FLAG_BLIND : 0);
    const bool pulled = has_all(state_.sequencer.outputs(), USBATXWDT_OUT_LINE);
    return bit_if(inputs().has_sensed_on() && !pulled, USBATXWDT_FLAG_SENSED);
}

void Guard::describe(usbatxwdt_status &status) const
{
    const Settings &now = settings();

    uint8_t flags = 0;
    set_if(jumper(), flags, USBATXWDT_FLAG_JUMPER);
    set_if(at_limit(), flags, USBATXWDT_FLAG_LIMIT);
    set_if(with::power_switching && state_.cold_restart_s != 0, flags, USBATXWDT_FLAG_COLD_RESTART);
    set_if(store().settings_damaged(), flags, USBATXWDT_FLAG_SETTINGS_DAMAGED);
    set_if(store().busy(), flags, USBATXWDT_FLAG_STORING);
    set_if(option(now, USBATXWDT_OPTION_REMOTE), flags, USBATXWDT_FLAG_REMOTE);

    status.state = activity();
    status.reset_reason = state_.reset_reason;
    status.flags = flags | sense_flags();
    status.reset_count = state_.record.reset_count;
    status.boot_grace_s = now.boot_grace_s;
    status.action_ms =
        chosen_action(now) == USBATXWDT_ACTION_BUTTON ? now.hold_ms : Sequencer::recording_ms;
    status.bites = state_.record.bites;
    status.key_presses = inputs().key_presses();
    status.left_ms = state_.mode == USBATXWDT_STATE_IDLE ? 0 : state_.left_ms;
    extension::amend(status);
}

} // namespace usbatxwdt
