// SPDX-License-Identifier: MIT
// Requests and events, over either link.
#include <deque>

#include "abi.h"
#include "link.h"
#include "sys_device.h"

using namespace usbatxwdt;

struct usbatxwdt_stick {
    usbatxwdt_info info{};
    std::unique_ptr<Link> link;
    uint16_t sequence = static_cast<uint16_t>(getpid());
    std::deque<usbatxwdt_frame> events;
};

namespace {

constexpr size_t most_events = 32;

Link &link_of(usbatxwdt_stick &stick)
{
    if (!stick.link && *stick.info.control == 0)
        throw Error(ENOTSUP, std::string("the driver holds this ") + stick.info.protocol +
                                 " device, and carries no commands for it");
    if (!stick.link)
        stick.link = open_control_node(stick.info.control);
    return *stick.link;
}

Error refusal(uint8_t result)
{
    switch (result) {
    case USBATXWDT_BAD_VALUE:
        return {EINVAL, "the stick refused a value"};
    case USBATXWDT_BUSY:
        return {EBUSY, "the stick is in the middle of an action. Try again when that has ended"};
    case USBATXWDT_NOT_WIRED:
        return {EPERM, "refused, since that needs wires that the 'wiring' setting doesn't declare"};
    case USBATXWDT_JUMPER_IN:
        return {EPERM, "refused, since the maintenance jumper is in"};
    case USBATXWDT_NO_RECORD:
        return {ENODATA, "there is no such record"};
    default:
        return {ENOTSUP, "the stick's firmware doesn't know that command"};
    }
}

usbatxwdt_frame exchange(usbatxwdt_stick &stick, usbatxwdt_frame request)
{
    // A second reset would be worse than an error.
    const bool repeatable = usbatxwdt_access_of(request.code) != USBATXWDT_ACCESS_CONTROL;
    for (int tries = repeatable ? 3 : 1; tries > 0; tries--) {
        request.sequence = ++stick.sequence;
        link_of(stick).send(request);
        const Clock::time_point until = Clock::now() + 500ms;
        while (const std::optional<usbatxwdt_frame> frame = stick.link->receive(until)) {
            if (frame->code == request.code && frame->sequence == request.sequence)
                return *frame;
            if (frame->code == USBATXWDT_EVENT && stick.events.size() < most_events)
                stick.events.push_back(*frame);
            if (Clock::now() > until)
                break;
        }
    }
    throw Error(ETIMEDOUT, repeatable ? "the stick doesn't answer"
                                      : "the stick didn't answer, and may have obeyed or not");
}

int copy_payload(const usbatxwdt_frame &frame, void *to, size_t size)
{
    std::fill_n(static_cast<uint8_t *>(to), size, 0);
    std::copy_n(frame.payload, std::min<size_t>(size, frame.length), static_cast<uint8_t *>(to));
    return frame.length;
}

} // namespace

const char *usbatxwdt_last_error(void)
{
    return last_error.c_str();
}

int usbatxwdt_open(const char *name, usbatxwdt_stick **stick)
{
    return guarded([&] {
        auto opened = std::make_unique<usbatxwdt_stick>();
        opened->info = find_stick(name);
        if (*opened->info.tty != 0)
            opened->link = open_bare_tty(opened->info);
        *stick = opened.release();
        return 0;
    });
}

void usbatxwdt_close(usbatxwdt_stick *stick)
{
    delete stick;
}

const usbatxwdt_info *usbatxwdt_info_of(const usbatxwdt_stick *stick)
{
    return &stick->info;
}

int usbatxwdt_request(usbatxwdt_stick *stick, uint8_t code, const void *payload, size_t size,
                      void *reply, size_t reply_size)
{
    return guarded([&] {
        if (size > USBATXWDT_MAX_PAYLOAD)
            throw Error(EMSGSIZE, "a payload has at most 40 bytes");
        if (usbatxwdt_access_of(code) == USBATXWDT_ACCESS_FEEDER)
            throw Error(EPERM, "only the driver feeds and stops a stick");
        usbatxwdt_frame request{static_cast<uint8_t>(size), 0, code, 0, {}};
        std::copy_n(static_cast<const uint8_t *>(payload), size, request.payload);
        const usbatxwdt_frame answer = exchange(*stick, request);
        if (answer.result != USBATXWDT_OK)
            throw refusal(answer.result);
        return copy_payload(answer, reply, reply_size);
    });
}

int usbatxwdt_next_event(usbatxwdt_stick *stick, usbatxwdt_status *status, unsigned timeout_ms)
{
    return guarded([&] {
        if (strcmp(stick->info.protocol, "native") != 0)
            throw Error(ENOTSUP, "only our own stick has events");
        const Clock::time_point until = Clock::now() + timeout_ms * 1ms;
        while (stick->events.empty()) {
            const std::optional<usbatxwdt_frame> frame = link_of(*stick).receive(until);
            if (!frame)
                return 0;
            if (frame->code == USBATXWDT_EVENT)
                stick->events.push_back(*frame);
        }
        copy_payload(stick->events.front(), status, sizeof *status);
        stick->events.pop_front();
        return 1;
    });
}

int usbatxwdt_pause(usbatxwdt_stick *stick, unsigned seconds)
{
    return guarded([&] {
        if (*stick->info.watchdog == 0)
            throw Error(ENOTSUP, "this stick is no watchdog of this machine");
        try {
            set_watchdog_attribute(stick->info, "pause", std::to_string(seconds));
        } catch (const Error &error) {
            if (error.number == EPERM)
                throw Error(EPERM, "refused, since the watchdog has nowayout");
            throw;
        }
        return 0;
    });
}
