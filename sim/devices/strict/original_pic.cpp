// SPDX-License-Identifier: MIT
#include "original_pic.h"

#include <utility>

#include "usbatxwdt/core.h"

namespace bench {
namespace {

constexpr Duration hold = 5s;
constexpr Duration rest = 2s;
constexpr Duration press = 500ms;

// Of the one request that doesn't cut the power.
bool writes_timeout(const std::string &request)
{
    return request.size() == 8 && request.starts_with("WD24") &&
           request.find_first_not_of("0123456789ABCDEF", 2) == std::string::npos;
}

unsigned field(const std::string &request, size_t index)
{
    return static_cast<unsigned>(std::stoul(request.substr(2 + 2 * index, 2), nullptr, 16));
}

} // namespace

// Apart from what arrives, which lacks the bytes that came at a bad time.
void OriginalPic::judge(uint8_t byte)
{
    if (byte != '\r') {
        judged_ += static_cast<char>(byte);
        return;
    }
    const std::string request = std::exchange(judged_, "");
    if (!request.empty() && !writes_timeout(request))
        complain("a request that the article doesn't document", bytes_of(request));
    else if (!request.empty() && field(request, 2) == 0)
        complain("an unchecked request", bytes_of(request));
}

bool OriginalPic::take(const Bytes &packet)
{
    for (const uint8_t byte : packet)
        judge(byte);
    return PicBoard::take(packet);
}

void OriginalPic::receive(uint8_t byte)
{
    if (dtr_stops_it && !dtr())
        return;
    if (!reply_.empty()) {
        collisions++;
        return;
    }
    counting_ = true;
    ticks_ = 0;
    if (byte == 'W')
        request_.clear();
    if (byte != '\r') {
        request_ += static_cast<char>(byte);
        return;
    }

    const std::string request = std::exchange(request_, "");
    if (writes_timeout(request) &&
        (field(request, 0) + field(request, 1) + field(request, 2)) % 256 == 0) {
        timeout = field(request, 1);
        writes++;
        reply_ = "WD2404\r";
    } else if (answers_errors) {
        reply_ = "WD8100\r";
    }
}

void OriginalPic::tick()
{
    if (!host_on() || (dtr_stops_it && !dtr()))
        counting_ = false;
    if (counting_ && ++ticks_ >= timeout) {
        counting_ = false;
        acting_for_ = 0us;
    }
}

void OriginalPic::advance(Duration elapsed)
{
    if (acting_for_ && (*acting_for_ += elapsed) > hold + rest + press)
        acting_for_.reset();
    for (into_tick_ += own_time(elapsed); into_tick_ >= 100ms; into_tick_ -= 100ms)
        tick();

    into_reply_byte_ = reply_.empty() ? 0us : into_reply_byte_ + elapsed;
    for (; !reply_.empty() && into_reply_byte_ >= byte_time; into_reply_byte_ -= byte_time) {
        to_host_.push_back(static_cast<uint8_t>(reply_.front()));
        reply_.erase(0, 1);
    }
    into_request_byte_ = to_board_.empty() ? 0us : into_request_byte_ + elapsed;
    for (; !to_board_.empty() && into_request_byte_ >= byte_time; into_request_byte_ -= byte_time) {
        receive(to_board_.front());
        to_board_.pop_front();
    }
}

uint8_t OriginalPic::outputs() const
{
    return acting_for_ && (*acting_for_ < hold || *acting_for_ >= hold + rest)
               ? USBATXWDT_OUT_BUTTON
               : 0;
}

} // namespace bench
