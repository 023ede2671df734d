// SPDX-License-Identifier: MIT
// The StreamLabs USB watchdog, from what Alexey Klimov's patches for Linux tell of it.
#pragma once

#include "devices/usb_profile.h"
#include "strict_chip.h"

namespace bench {

// Nobody knows what it does after it has fired. Here it stops, as the reboot would make it.
class StreamLabsChip : public ReplyingChip {
public:
    static UsbProfile profile();

    void advance(Duration elapsed) override;
    void set_power(bool on) override;
    uint8_t outputs() const override;
    bool take(const Bytes &request) override;
    void bus_reset() override;

    bool is_counting() const { return left_.has_value(); }

    // After each change of the request, in turn: how many replies still show the one before.
    std::vector<unsigned> stale_exchanges = {4, 2, 3};
    // Nobody knows whether it obeys a request that gets such a reply.
    bool obeys_at_once = false;

private:
    void obey(const Bytes &request);

    bool powered_ = false;
    std::optional<Duration> left_;
    Duration acting_for_{};
    Bytes latest_;
    Bytes shown_;
    size_t changes_ = 0;
    unsigned stale_left_ = 0;
};

} // namespace bench
