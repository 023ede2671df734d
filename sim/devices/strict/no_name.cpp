// SPDX-License-Identifier: MIT
#include "no_name.h"

#include <utility>

#include "usbatxwdt/core.h"

namespace bench {
namespace {

constexpr uint8_t question = 0x80;
constexpr size_t report_size = 64;

bool is_ping(uint8_t byte)
{
    return byte >= 1 && byte <= 127;
}

} // namespace

NoNameChip::NoNameChip(Duration first_step, bool then_holds_button)
    : first_step_(first_step), then_holds_button_(then_holds_button)
{
}

void NoNameChip::set_power(bool on)
{
    if (std::exchange(powered_, on) == on)
        return;
    step_ = left_ = first_step_;
    acting_for_ = 0us;
    expiries_ = 0;
    replies_.clear();
}

void NoNameChip::advance(Duration elapsed)
{
    acting_for_ -= elapsed;
    if (!powered_ || (left_ -= own_time(elapsed)) > 0us)
        return;
    left_ = step_;
    expiries_++;
    acting_for_ = then_holds_button_ && expiries_ > 1 ? 6s : 500ms;
}

uint8_t NoNameChip::outputs() const
{
    if (acting_for_ <= 0us)
        return 0;
    return then_holds_button_ && expiries_ > 1 ? USBATXWDT_OUT_BUTTON : USBATXWDT_OUT_LINE;
}

void NoNameChip::ping(uint8_t tens)
{
    step_ = left_ = tens * 10s;
    expiries_ = 0;
    if (step_ < shortest_step)
        complain("a step that would be a boot loop", {tens});
}

bool SerialNoNameChip::take(const Bytes &packet)
{
    if (baud_ < 9500 || baud_ > 9700)
        complain(fmt::format("bytes at {} baud", baud_), packet);
    for (const uint8_t byte : packet)
        if (byte == question)
            replies_.insert(replies_.end(), answer.begin(), answer.end());
        else if (is_ping(byte))
            ping(byte);
        else
            complain("a byte that resets or shuts down", {byte});
    return true;
}

bool HidNoNameChip::take(const Bytes &report)
{
    if (report.size() != report_size || !(is_ping(report[0]) || report[0] == question) ||
        std::count(report.begin(), report.end(), 0) != report_size - 1) {
        complain("no ping and no question", report);
        return true;
    }
    if (is_ping(report[0]))
        ping(report[0]);
    replies_.push_back(report[0] == question ? 0x82 : report[0]);
    replies_.insert(replies_.end(), report_size - 1, 0);
    return true;
}

bool HidTwinChip::take(const Bytes &report)
{
    if (report.size() == report_size && is_ping(report[0]) &&
        std::count(report.begin(), report.end(), 0) == report_size - 1)
        ping(report[0]);
    else
        complain("no ping", report);
    return true;
}

} // namespace bench
