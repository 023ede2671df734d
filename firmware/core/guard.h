// SPDX-License-Identifier: MIT
#pragma once

#include "inputs.h"
#include "sense.h"
#include "sequencer.h"
#include "store.h"

namespace usbatxwdt {

// The timer, and every decision on whether and how to act.
class Guard {
public:
    // All that must survive a chip reset.
    struct State {
        uint32_t left_ms;
        uint32_t since_hello_s;
        uint16_t second_ms;
        uint16_t window_left_ms;
        uint16_t cold_restart_s; // how long that is still waited for
        uint8_t mode;            // a usbatxwdt_state, up to TESTING
        uint8_t
            expiry_cause; // what it will mean when left_ms runs out, or what has caused the action
        uint8_t failed_action; // the action that this grace follows
        uint8_t reset_reason;
        uint8_t next_reason; // for the host's next boot
        bool by_frames;
        bool own_grace;
        bool power_on_due;
        bool reason_is_stored; // it comes from before a loss of power
        bool led;
        bool wants_events;  // the host speaks in frames; a script would take one for a reply
        bool bit_while_off; // and counted that, which a trusted "on" takes back
        Sense sense;
        Sequencer sequencer;
        Record record; // the next one, kept up to date
    };

    State &state() { return state_; }
    const State &state() const { return state_; }
    void start_cold();
    void start_warm();
    void poll(uint8_t elapsed_ms);

    void hello(uint32_t host_uptime_s);
    usbatxwdt_result ping(const usbatxwdt_ping &ping);
    usbatxwdt_result arm_step(uint8_t step);
    usbatxwdt_result test_bite(uint8_t seconds);
    void stop() { state_.mode = USBATXWDT_STATE_IDLE; }

    usbatxwdt_result restart(uint8_t action);
    usbatxwdt_result switch_off(usbatxwdt_cause cause, uint8_t action);
    usbatxwdt_result switch_on();
    // Once the host has switched itself off, if it does so in that time. 0 takes the request back.
    usbatxwdt_result cold_restart(uint16_t within_s);
    usbatxwdt_result clear_bites();
    usbatxwdt_result change_settings(const Settings &changed);

    uint8_t outputs() const;
    void describe(usbatxwdt_status &status) const;
    bool armed_by_frames() const;

private:
    // Its neighbours in the Device.
    Store &store() const;
    const Inputs &inputs() const;
    const Settings &settings() const { return store().settings(); }
    bool host_on() const { return inputs().host_on(settings()); }
    uint8_t activity() const; // a usbatxwdt_state
    bool jumper() const;
    bool at_limit() const;
    bool remote() const { return option(settings(), USBATXWDT_OPTION_REMOTE); }
    bool has_given_up() const;
    uint16_t sense_flags() const;
    usbatxwdt_result may_act() const;
    void release_line();

    void arm(usbatxwdt_state mode, uint32_t ttl_ms);
    bool passes_window(const usbatxwdt_ping &ping);
    void start_grace();
    void adjust_grace();
    void count_boot_hang();
    void doubt_sense();
    void host_went_off();
    void host_came_back();
    void restart_stopwatch();
    void keep_time(uint8_t elapsed_ms);
    void watch_host(uint8_t elapsed_ms);
    void bite(uint8_t cause);
    void act(uint8_t cause, uint8_t action, Sequencer::Goal goal);
    void action_ended(uint8_t action, Sequencer::Goal goal);
    void write_record(uint8_t cause, uint8_t action);

    State state_;
};

} // namespace usbatxwdt
