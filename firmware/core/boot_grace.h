// SPDX-License-Identifier: MIT
#pragma once

#include "recorder.h"
#include "sense.h"
#include "timer.h"

namespace usbatxwdt {

// The time that a boot gets until its first ping: how long, and when there is none.
// The length is kept in the record, since it must outlive a loss of power.
class BootGrace {
public:
    // Whether the host has named a length, which then overrides the setting.
    void set_from_host(bool from_host) { from_host_ = from_host; }
    // For the grace that will follow an action.
    void choose_length(Recorder &recorder, const Settings &settings) const;

    static void start(Timer &timer, Recorder &recorder, const Sense &sense, const Store &store);
    // For each grace that has just begun, whoever has begun it.
    static void apply_rules(Timer &timer, Recorder &recorder, const Sense &sense,
                            const Store &store);

    static void count_hang(Recorder &recorder, Store &store);
    static void forget_hangs_if_fed(const Recorder &recorder, Store &store);

private:
    bool from_host_;
};

} // namespace usbatxwdt
