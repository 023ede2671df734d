// SPDX-License-Identifier: MIT
// For libFuzzer: any replies into the driver's protocols, and any text into its port parameter.
#include <fuzzer/FuzzedDataProvider.h>

#include <array>
#include <cstdlib>

#include "rig/driver.h"
#include "usbatxwdt/framing.h"

namespace {

void require(bool holds)
{
    if (!holds)
        abort();
}

void check_request(const usbatxwdt_engine &engine)
{
    const usbatxwdt_hw_request &request = engine.session.request;
    require(engine.request.length <= USBATXWDT_MAX_REQUEST);
    const usbatxwdt_steps &steps = engine.protocol->steps;
    // Whatever the device says, it is never given more than the timeout and a step's rounding,
    // unless it insists on a step of its own.
    require(request.type != USBATXWDT_ARM || engine.session.hw.stores_step ||
            steps.nominal_ms(request.step) <= engine.deadline.timeout_ms + 600);
    require(request.step <= steps.last);
}

// Returns when the timer is due again.
s64 run_timer(usbatxwdt_engine &engine, s64 now)
{
    const usbatxwdt_actions actions = usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_TIMER, 0);
    if ((actions.flags & USBATXWDT_DO_WRITE) == 0)
        return actions.wake_at;
    check_request(engine);
    return usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_WRITTEN, 1).wake_at;
}

std::vector<uint8_t> sound_frame(FuzzedDataProvider &input)
{
    usbatxwdt_frame frame{};
    input.ConsumeData(&frame, sizeof frame);
    frame.length %= USBATXWDT_MAX_PAYLOAD + 1;
    frame.sequence %= 8;
    std::vector<uint8_t> bytes(USBATXWDT_MAX_WIRE_SIZE);
    bytes.resize(usbatxwdt_encode(&frame, USBATXWDT_REPLY_START, bytes.data()));
    return bytes;
}

// Text protocols get beyond their parsers sooner with these.
std::vector<uint8_t> sound_line(FuzzedDataProvider &input)
{
    const std::string line = input.PickValueInArray<const char *>(
        {"~A\n", "~P0\n", "~P1\n", "~F0\n", "~FF2\n", "~F52532120300\n", "~F12532000300\n",
         "WD2404\r", "WD8100\r", "WDD0BB\r", "WDD4BF\r", "WD3001\r", "WD17FF\r", "WD1100\r",
         "WD3302\r"});
    return {line.begin(), line.end()};
}

void fuzz_replies(FuzzedDataProvider &input, const usbatxwdt_protocol *protocol)
{
    const usbatxwdt_params params{5, -1, false, true, false, 0};
    usbatxwdt_engine engine;
    s64 now = 0;
    usbatxwdt_engine_init(&engine, protocol, &params);
    usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_ATTACH, 0);

    while (input.remaining_bytes() != 0) {
        const auto choice = input.ConsumeIntegralInRange(0, 6);
        if (choice == 0)
            usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_START, 0);
        else if (choice == 1)
            usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_STOP, 0);
        else if (choice == 2)
            now += input.ConsumeIntegral<uint16_t>();
        else
            for (const uint8_t byte : choice == 3   ? input.ConsumeBytes<uint8_t>(4)
                                      : choice == 4 ? sound_line(input)
                                                    : sound_frame(input))
                usbatxwdt_engine_handle(&engine, now, USBATXWDT_EV_RECEIVE, byte);
        require(run_timer(engine, now) > now);
    }
}

// What is taken prints as text that means the same.
void fuzz_ports(const std::string &text)
{
    usbatxwdt_ports first{}, second{};
    std::array<char, 4096> printed{}, again{};
    if (usbatxwdt_ports_edit(&first, text.c_str()) != nullptr)
        return;
    usbatxwdt_ports_print(&first, printed.data(), printed.size());
    require(usbatxwdt_ports_edit(&second, printed.data()) == nullptr);
    usbatxwdt_ports_print(&second, again.data(), again.size());
    require(printed == again);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_ports({data, data + size});
    for (const usbatxwdt_protocol *const *each = usbatxwdt_protocols; *each != nullptr; each++) {
        FuzzedDataProvider input(data, size);
        fuzz_replies(input, *each);
    }
    return 0;
}
