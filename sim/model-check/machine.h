// SPDX-License-Identifier: MIT
#pragma once

#include "invariants.h"

namespace bench {

// What a PC does by itself: it boots whenever it has been reset, loads the module, and feeds.
class Machine {
public:
    enum class Boot { feeds, idles, never_loads, hangs };

    Machine(World &world, Invariants &invariants);

    // Returns false if the machine has gone down meanwhile.
    bool pass(Duration duration);
    bool pass_until(const std::function<bool()> &done, Duration limit);
    // Does what its owner would, until it has booted as far as it will.
    void bring_up();

    void load_module();
    bool has_watchdog() const;
    bool open(Duration timeout);
    void ping(bool keepalive = true);
    // With nowayout the watchdog runs on, unfed.
    void magic_close();
    void feed(Duration timeout);
    bool park(bool rebooting);
    void unpark();
    // The kernel's last moment, however that comes.
    void lose_kernel();
    void restart();

    Boot boot = Boot::feeds;
    // What a boot's feeder asks for; 0 if there is none.
    Duration feeders_timeout{};
    bool feeding = false;
    bool asleep = false;
    bool hung = false;
    unsigned boots = 0;

private:
    void observe();
    Duration run_software();

    World &world_;
    Invariants &invariants_;
    Permits &permits_;
    bool was_running_ = true;
    Duration load_at_ = never;
    Duration open_at_ = never;
    Duration ping_at_ = never;
};

} // namespace bench
