// SPDX-License-Identifier: MIT
#include "digispark.h"

#include <array>
#include <cstdio>
#include <stdexcept>

#include "usb_host.h"
#include "usb_profile.h"

namespace bench {
namespace {

constexpr Duration patience = 10s;
constexpr Duration retry = 500ms;
constexpr size_t id_offset = 8;

// Other firmware was tried on real hosts, which leave more than the least gap between packets.
std::unique_ptr<Digispark> with_usual_gaps(const std::string &hex_path)
{
    auto stick = std::make_unique<Digispark>(hex_path);
    stick->usb().gap_bits = 4;
    return stick;
}

std::string id_in(const Bytes &device)
{
    std::array<char, 10> text{};
    snprintf(text.data(), text.size(), "%02x%02x:%02x%02x", device.at(id_offset + 1),
             device.at(id_offset), device.at(id_offset + 3), device.at(id_offset + 2));
    return text.data();
}

std::string enumerated_id(Digispark &stick)
{
    std::optional<UsbHost> host;
    Duration tried_at{};
    stick.set_power(true);
    for (Duration now{}; now < patience; now += 1ms) {
        stick.advance(1ms);
        if (!stick.usb().attached()) {
            host.reset();
            continue;
        }
        if (!host || now - tried_at > retry) {
            host.emplace(stick.usb()).enumerate();
            tried_at = now;
        }
        host->advance(1ms);
        if (host->enumerated())
            return id_in(host->device_descriptor());
    }
    throw std::runtime_error("it doesn't answer on USB within 10 s. The bench has D- on PB3, D+ on "
                             "PB4 and the PLL clock");
}

} // namespace

std::unique_ptr<Digispark> checked_digispark(const std::string &hex_path)
{
    try {
        const std::string id = enumerated_id(*with_usual_gaps(hex_path));
        if (id != id_in(original_profile().device) && id != id_in(native_profile("").device))
            throw std::runtime_error("its USB ID is " + id + ", which is no stick of the driver's");
    } catch (const std::runtime_error &error) {
        throw std::invalid_argument(hex_path + ": " + error.what());
    }
    return with_usual_gaps(hex_path);
}

} // namespace bench
