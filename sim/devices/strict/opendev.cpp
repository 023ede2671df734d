// SPDX-License-Identifier: MIT
#include "opendev.h"

#include <utility>

#include "usbatxwdt/core.h"

namespace bench {

Duration OpendevChip::timeout() const
{
    return std::stoi(settings.substr(0, 1), nullptr, 16) * 1min;
}

void OpendevChip::set_power(bool on)
{
    if (std::exchange(powered_, on) == on)
        return;
    paused = false;
    counted_ = acting_for_ = 0us;
    replies.clear();
}

void OpendevChip::advance(Duration elapsed)
{
    acting_for_ -= elapsed;
    if (!powered_ || paused || timeout() == 0us || (counted_ += own_time(elapsed)) < timeout())
        return;
    counted_ = 0us;
    acting_for_ = 200ms;
}

uint8_t OpendevChip::outputs() const
{
    // Only the modes 1 and 2 reset or cycle.
    const bool channels_off =
        settings.size() == 11 && settings.substr(5, 2).find_first_of("12") == std::string::npos;
    return acting_for_ > 0us && !channels_off ? USBATXWDT_OUT_LINE : 0;
}

void OpendevChip::write(const std::string &wanted)
{
    const std::string digits = settings.size() == 1 ? "123456789" : "123456789ABCDEF";
    if (wanted.size() != settings.size() || wanted.substr(1) != settings.substr(1) ||
        digits.find(wanted[0]) == std::string::npos)
        return complain("a write of more than the timeout", bytes_of(wanted));
    if (wanted == settings)
        complain("a needless write", bytes_of(wanted));
    writes++;
    if (refuses_writes)
        return;
    settings = wanted;
    if (timeout() < shortest_step)
        complain("a step that would be a boot loop", bytes_of(wanted));
}

// Nobody knows what it makes of two requests in one packet.
bool OpendevChip::take(const Bytes &packet)
{
    const std::string request(packet.begin(), packet.end());
    if (request == "~U") {
        counted_ = 0us;
        replies += "~A\n";
    } else if (request == "~P0" || request == "~P1") {
        paused = request == "~P1";
        replies += request + "\n";
    } else if (request == "~F" || request.starts_with("~W")) {
        if (request != "~F")
            write(request.substr(2));
        replies += "~F" + settings + "\n";
    } else {
        complain("no harmless request", packet);
    }
    return true;
}

std::optional<uint8_t> OpendevChip::give()
{
    if (replies.empty())
        return std::nullopt;
    const auto byte = static_cast<uint8_t>(replies.front());
    replies.erase(0, 1);
    return byte;
}

} // namespace bench
