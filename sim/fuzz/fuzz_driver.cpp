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

bool send(usbatxwdt_keeper *keeper, const u8 * /*bytes*/, size_t count)
{
    const usbatxwdt_request &request = keeper->session.request;
    require(count <= USBATXWDT_MAX_REQUEST);
    const usbatxwdt_steps &steps = keeper->protocol->steps;
    // Whatever the device says, it is never given more than the timeout and a step's rounding,
    // unless it insists on a step of its own.
    require(request.verb != USBATXWDT_ARM || keeper->session.facts.stores_step ||
            steps.nominal_ms(request.step) <= keeper->timeout_ms + 600);
    require(request.step <= steps.last);
    return true;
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
    const usbatxwdt_policy policy{5, -1, false, true, false, 0};
    usbatxwdt_keeper keeper;
    s64 now = 0;
    usbatxwdt_keeper_init(&keeper, protocol, &policy, send);
    usbatxwdt_keeper_attach(&keeper, now);

    while (input.remaining_bytes() != 0) {
        const auto choice = input.ConsumeIntegralInRange(0, 6);
        if (choice == 0)
            usbatxwdt_keeper_start(&keeper, now);
        else if (choice == 1)
            usbatxwdt_keeper_stop(&keeper, now);
        else if (choice == 2)
            now += input.ConsumeIntegral<uint16_t>();
        else
            for (const uint8_t byte : choice == 3   ? input.ConsumeBytes<uint8_t>(4)
                                      : choice == 4 ? sound_line(input)
                                                    : sound_frame(input))
                usbatxwdt_keeper_receive(&keeper, now, byte);
        require(usbatxwdt_keeper_run(&keeper, now) > now);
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
