// SPDX-License-Identifier: MIT
#include "feed_protocols.h"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <regex>

#include "commands.h"
#include "usbatxwdt/framing.h"

namespace ctl {
namespace {

constexpr Clock::duration reply_time = 500ms;

// For a device whose replies, which end with that byte, say only that it is there.
FedDevice fed_by(Line &line, const std::string &ping, const std::string &leave, char end,
                 int64_t step_s, const std::string &verdict = "yes")
{
    return {[=, &line] { return line.ask(ping, end, reply_time).empty() ? "link-down" : verdict; },
            [=, &line] { return !line.ask(leave, end, reply_time).empty(); }, step_s};
}

int64_t units_covering(int64_t seconds, int64_t unit_s, int64_t most)
{
    return std::clamp<int64_t>((seconds + unit_s - 1) / unit_s, 1, most);
}

// Reads the settings, and writes the one digit only if it differs.
FedDevice prepare_opendev(Line &line, const FeedTimes &times)
{
    const auto minutes_in = [](const std::string &reply) {
        static const std::regex form("~F[[:xdigit:]]([[:xdigit:]]|[[:xdigit:]]{10})?\r?\n");
        if (!std::regex_match(reply, form))
            throw Error(ETIMEDOUT, "the stick doesn't tell its settings");
        return std::stol(reply.substr(2, 1), nullptr, 16);
    };
    const std::string reply = line.ask("~F", '\n', reply_time);
    int64_t minutes = minutes_in(reply);
    const std::string rest = trimmed(reply.substr(3));
    const int64_t most = rest.empty() ? 9 : 15;
    if (const int64_t wanted = units_covering(times.timeout_s, 60, most); minutes != wanted) {
        minutes = minutes_in(line.ask(fmt::format("~W{:X}{}", wanted, rest), '\n', reply_time));
        if (minutes != wanted)
            throw Error(ENOTSUP, "the stick doesn't take a new timeout");
    }
    if (!line.ask("~P0", '\n', reply_time).starts_with("~P0"))
        throw Error(ETIMEDOUT, "the stick doesn't end its pause");
    // A Pro2 answers also when neither channel is set to reset or to power.
    const bool acts =
        rest.size() < 10 || rest.substr(4, 2).find_first_of("12") != std::string::npos;
    return fed_by(line, "~U", "~P1", '\n', 60 * minutes, acts ? "yes" : "settings");
}

class NativeFeeder {
public:
    NativeFeeder(Line &line, int64_t timeout_s)
        : line_(line), timeout_s_(static_cast<uint16_t>(timeout_s))
    {
    }

    std::string ping()
    {
        // A stick that has never answered may be wired to another machine.
        if (!greeted_ && !greet() && !is_known_)
            return "link-down";
        const std::optional<usbatxwdt_status> status =
            ask(USBATXWDT_CMD_PING, usbatxwdt_ping{timeout_s_ * 1000U, 0, 0, timeout_s_,
                                                   static_cast<uint32_t>(time(nullptr))});
        greeted_ = status.has_value();
        if (!status)
            return "link-down";
        if (has_flag(*status, USBATXWDT_FLAG_JUMPER) || has_flag(*status, USBATXWDT_FLAG_LIMIT))
            return has_flag(*status, USBATXWDT_FLAG_JUMPER) ? "jumper" : "limit";
        if (status->state == USBATXWDT_STATE_HELD_OFF)
            return "held-off";
        const bool trusts_off = has_flag(*status, USBATXWDT_FLAG_SENSED) &&
                                !has_flag(*status, USBATXWDT_FLAG_POWER_GOOD);
        return trusts_off || has_flag(*status, USBATXWDT_FLAG_BLIND) ? "sense" : "yes";
    }

    bool stop() { return !is_known_ || ask(USBATXWDT_CMD_STOP, uint8_t{}); }

private:
    bool greet()
    {
        timespec uptime{};
        clock_gettime(CLOCK_BOOTTIME, &uptime);
        const auto status =
            ask(USBATXWDT_CMD_HELLO, usbatxwdt_hello{static_cast<uint32_t>(uptime.tv_sec)});
        if (status && has_flag(*status, USBATXWDT_FLAG_REMOTE))
            throw Error(ENOTSUP, "this stick is set to control another machine");
        is_known_ |= status.has_value();
        return status.has_value();
    }

    // The status ends each of these replies. An event may come before it.
    template <typename Payload>
    std::optional<usbatxwdt_status> ask(uint8_t code, const Payload &payload)
    {
        usbatxwdt_frame request{sizeof payload, ++sequence_, code, 0, {}};
        memcpy(request.payload, &payload, sizeof payload);
        std::array<uint8_t, USBATXWDT_MAX_WIRE_SIZE> bytes{};
        line_.send(
            {bytes.begin(),
             bytes.begin() + usbatxwdt_encode(&request, USBATXWDT_REQUEST_START, bytes.data())});

        usbatxwdt_decoder decoder{};
        const usbatxwdt_frame &reply = decoder.frame;
        const size_t offset = code == USBATXWDT_CMD_HELLO ? sizeof(usbatxwdt_identity) : 0;
        usbatxwdt_status status{};
        for (const auto until = Clock::now() + reply_time; Clock::now() < until;)
            for (const char byte : line_.receive())
                if (usbatxwdt_decode(&decoder, USBATXWDT_REPLY_START, static_cast<uint8_t>(byte)) &&
                    reply.sequence == sequence_ && reply.result != USBATXWDT_STALE &&
                    reply.length >= offset + sizeof status) {
                    memcpy(&status, reply.payload + offset, sizeof status);
                    return status;
                }
        return std::nullopt;
    }

    Line &line_;
    uint16_t timeout_s_;
    uint16_t sequence_ = 0;
    bool greeted_ = false;
    bool is_known_ = false;
};

} // namespace

FedDevice prepare_to_feed(Line &line, const std::string &protocol, FeedTimes times)
{
    if (protocol == "native") {
        const auto feeder = std::make_shared<NativeFeeder>(line, times.timeout_s);
        return {[=] { return feeder->ping(); }, [=] { return feeder->stop(); }, times.timeout_s};
    }
    if (protocol == "usb-wdt") {
        const auto step =
            std::clamp<uint64_t>(std::bit_width(static_cast<uint64_t>(times.timeout_s)), 3, 8);
        return fed_by(line, fmt::format("{}?", step), "0?", 0, (1 << step) - 1);
    }
    times.timeout_s = std::max(times.timeout_s, times.floor_s);
    if (protocol == "opendev")
        return prepare_opendev(line, times);
    const int64_t tens = units_covering(times.timeout_s, 10, 127);
    const std::string question = protocol == "stick" ? "\x80" : "";
    return fed_by(line, static_cast<char>(tens) + question, "\x7f" + question, 0, 10 * tens);
}

} // namespace ctl
