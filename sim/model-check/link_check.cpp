// SPDX-License-Identifier: MIT
// Seeded stories of a feeder and a link, with the two promises as invariants.
// Usage: link_check FIRST_SEED COUNT    one seed alone is replayed with a trace
//        link_check odds COUNT          how the original fares when packets are corrupted
#include <fmt/format.h>

#include "devices/core_chip.h"
#include "devices/promise.h"
#include "rig/rig.h"

using namespace bench;

namespace {

// No link can promise to carry a request that is made this close to the deadline.
constexpr Duration clean_margin = 150ms;
constexpr Duration noisy_margin = 1s;
constexpr Duration recording_time = 160ms;
// The original takes one packet of two bytes in this time.
constexpr Duration packet_time = 8ms;

// A million stories need long strides.
class QuickRig : public Rig {
public:
    QuickRig(bool original, double clock_error, const Noise &noise, uint32_t seed)
        : Rig(make_bare_core(original ? 0 : CoreChip::everything), clock_error),
          core_(chip<CoreChip>())
    {
        idle_tick = 250ms;
        busy_tick = packet_time;
        link.set_noise(noise, seed);
        insert_module();
    }

    // Also when the stick has only decided: it writes its record before it pulls the line.
    bool goes_down() const { return is_down() || core_.eeprom_writes != 0; }

    void pass_to(Duration end)
    {
        pass_until([this] { return goes_down(); }, end - now);
    }

private:
    const CoreChip &core_;
};

class Story {
public:
    Story(uint32_t seed, bool traced)
        : random_(seed * 2654435761U + 1), original_(seed % 2 == 0), noisy_(seed / 2 % 2 == 0),
          rig_(original_, clock_error(), noise(), seed)
    {
        if (traced)
            rig_.link.trace = [this](const std::string &text) {
                fmt::print("{:10.3f} {}\n", seconds(rig_.now), text);
            };
    }

    // Returns which promise was broken, or nothing.
    std::string tell()
    {
        set_timeout();
        for (int event = 0; event < 12 && !rig_.goes_down(); event++) {
            pass_short_of_the_deadline();
            if (!rig_.goes_down())
                act();
        }
        if (!running_)
            rig_.pass_to(rig_.now + 40s);
        if (rig_.goes_down())
            return "a machine that was fed, or not guarded, was reset";
        return running_ ? hang() : "";
    }

private:
    uint32_t below(uint32_t limit) { return static_cast<uint32_t>(random_() % limit); }
    Duration up_to(Duration limit) { return limit * below(1001) / 1000; }

    double clock_error()
    {
        const double share = std::clamp(below(140) / 100.0 - 0.2, 0.0, 1.0);
        return original_ ? 1 / (0.98 + 0.09 * share) - 1 : 0.005 - 0.01 * share;
    }

    Noise noise() const { return noisy_ ? Noise{0.2, 0.2, 0.2, original_ ? 0 : 0.2, 3} : Noise{}; }

    void note(const std::string &text)
    {
        if (rig_.link.trace)
            rig_.link.trace(text);
    }

    void set_timeout()
    {
        const uint32_t least = noisy_ ? 5 : 1;
        timeout_ = (least + below(below(50) == 0 ? 600 : below(4) == 0 ? 40 : 8)) * 1s;
        note(fmt::format("timeout {} s", timeout_ / 1s));
        rig_.set_timeout(timeout_);
        deadline_ = rig_.now + timeout_;
    }

    Duration time_to_spare() const
    {
        const Duration margin = noisy_ ? noisy_margin : clean_margin;
        return running_ ? std::max(0us, deadline_ - margin - rig_.now) : 3s;
    }

    void pass_short_of_the_deadline()
    {
        rig_.pass_to(rig_.now +
                     up_to(std::min<Duration>(time_to_spare(), below(2) == 0 ? 150ms : 1h)));
    }

    // A stick that keeps its power fires when its own timer runs out, so that outage is brief.
    void replug()
    {
        const bool keeps_power = !noisy_ && timeout_ >= 5s && below(3) == 0;
        // It must have had the latest ping, or that timer may be about to.
        if (keeps_power)
            rig_.pass_to(rig_.now + std::min<Duration>(time_to_spare(), 110ms));
        note(keeps_power ? "link lost" : "power cut");
        rig_.wires().supply = keeps_power ? Pc::Supply::own : Pc::Supply::usb;
        rig_.unplug();
        rig_.pass_to(rig_.now +
                     up_to(std::min<Duration>(time_to_spare(), keeps_power ? 150ms : 1h)));
        note("plugged in");
        rig_.plug();
        plugged_at_ = rig_.now;
        rig_.pass_to(rig_.now + std::min<Duration>(time_to_spare(), 100ms));
    }

    void act()
    {
        const uint32_t choice = below(10);
        if (choice == 0)
            return set_timeout();
        if (choice == 1)
            return replug();
        if (choice == 2 && !original_) {
            note("chip reset");
            return rig_.stick().chip().pull_reset_pin();
        }

        const bool stops = running_ && choice == 3;
        note(stops ? "stop" : running_ ? "ping" : "start");
        if (stops)
            rig_.magic_close();
        else if (running_)
            rig_.ping();
        else
            rig_.start();
        running_ = !stops;
        deadline_ = rig_.now + timeout_;
    }

    std::string hang()
    {
        const uint32_t kind = below(8);
        const bool unplugged = kind == 0;
        Duration earliest = deadline_;
        // What the kernel has sent may be lost, and a dead one sends nothing again.
        const bool kernel_dies = kind < 3 && !unplugged && !noisy_;
        if (kernel_dies) {
            rig_.pass_to(rig_.now + 110ms + up_to(time_to_spare()));
            note("the kernel dies");
            rig_.kill_kernel();
            // Only the step that was running then holds the reset back.
            earliest = std::min(earliest, rig_.last_step.sent_at + rig_.last_step.fastest - 1ms);
        } else if (unplugged) {
            rig_.wires().supply = Pc::Supply::usb;
            rig_.unplug();
        }

        rig_.pass_to(earliest - 1us);
        if (rig_.goes_down() && rig_.now < earliest)
            return "the reset came early";
        const Duration window_end = deadline_ - timeout_ + promised(timeout_);
        if (unplugged) {
            rig_.pass_to(deadline_ + 2s);
            if (rig_.goes_down())
                return "the backstop came early";
            rig_.pass_to(window_end + recording_time + 2s + 2ms);
            return rig_.backstopped ? "" : "the backstop did not come";
        }

        // The original can't be set to less than a second, and retries take their time.
        Duration latest = std::max(window_end, plugged_at_ + (original_ ? 1200ms : 0ms));
        latest += noisy_ ? 1500ms : 0ms;
        rig_.pass_to(latest - (original_ ? 0ms : recording_time));
        rig_.idle_tick = rig_.busy_tick = 2ms;
        return !rig_.stays_up_for(latest - rig_.now) && !rig_.backstopped ? ""
                                                                          : "the reset came late";
    }

    std::minstd_rand random_;
    bool original_;
    bool noisy_;
    QuickRig rig_;
    bool running_ = false;
    Duration timeout_{};
    Duration deadline_{};
    Duration plugged_at_{};
};

int check(uint32_t first, uint32_t count)
{
    for (uint32_t seed = first; seed - first < count; seed++) {
        const std::string broken = Story(seed, count == 1).tell();
        if (!broken.empty()) {
            fmt::print("Seed {0}: {1}. Replay it with: link_check {0} 1\n", seed, broken);
            return 1;
        }
    }
    fmt::print("{} stories kept both promises\n", count);
    return 0;
}

// A minute of pings, one a second, and then a feeder that stops.
void print_odds(double corrupted, u32 timeout_s, uint32_t count)
{
    unsigned wrong = 0, early = 0, by_backstop = 0;
    for (uint32_t seed = 0; seed < count; seed++) {
        QuickRig rig(true, 1 / 1.042 - 1, {.corrupted = corrupted}, seed);
        rig.set_timeout(timeout_s * 1s);
        rig.start();
        for (int second = 0; second < 60 && !rig.goes_down(); second++) {
            rig.pass_to(rig.now + 1s);
            if (!rig.goes_down())
                rig.ping();
        }
        if (rig.goes_down()) {
            wrong++;
            continue;
        }
        rig.pass_to(rig.now + timeout_s * 1s - 1us);
        early += rig.goes_down() ? 1U : 0U;
        rig.pass_to(rig.now + 10s);
        by_backstop += rig.backstopped ? 1U : 0U;
    }
    fmt::print("| {:.0f} % | {} s | {} | {} | {} |\n", corrupted * 100, timeout_s, wrong, early,
               by_backstop);
}

} // namespace

int main(int count, char **words)
{
    if (count != 3) {
        fmt::print(stderr, "Usage: link_check FIRST_SEED|odds COUNT\n");
        return 2;
    }
    const auto number = [&](int i) {
        return static_cast<uint32_t>(strtoul(words[i], nullptr, 10));
    };
    if (words[1] != std::string("odds"))
        return check(number(1), number(2));

    fmt::print("| Corrupted | Timeout | Reset while fed | Reset early | Left to the backstop |\n");
    for (const double corrupted : {0.01, 0.2})
        for (const u32 timeout_s : {5U, 60U})
            print_odds(corrupted, timeout_s, number(2));
    return 0;
}
