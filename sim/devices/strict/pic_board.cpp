// SPDX-License-Identifier: MIT
#include "pic_board.h"

#include "usbatxwdt/core.h"

namespace bench {

bool PicBoard::take(const Bytes &packet)
{
    if (baud_ < 1190 || baud_ > 1210 || stop_bits_ != 2)
        complain(fmt::format("bytes at {} baud with {} stop bits", baud_, stop_bits_), packet);
    to_board_.insert(to_board_.end(), packet.begin(), packet.end());
    return true;
}

std::optional<uint8_t> PicBoard::give()
{
    if (!can_be_heard)
        to_host_.clear();
    if (to_host_.empty())
        return std::nullopt;
    const uint8_t byte = to_host_.front();
    to_host_.pop_front();
    return byte;
}

bool PicBoard::host_on() const
{
    return (inputs_ & USBATXWDT_IN_SENSE) != 0;
}

} // namespace bench
