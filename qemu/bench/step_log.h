// SPDX-License-Identifier: MIT
#pragma once

#include <optional>

#include "devices/units.h"
#include "usbatxwdt/framing.h"

namespace bench {

// Reads from the bytes that reach a stick, ours or Tarreau's, when its timer will run out. The
// sticks keep the bench's own time, so these bounds need no leeway for a busy host.
class StepLog {
public:
    struct Expiry {
        Duration earliest;
        Duration latest;
    };

    void take(Duration now, const Bytes &bytes);
    // Of the last step. Nothing if there was none, or a stop has followed it.
    std::optional<Expiry> expiry() const { return expiry_; }

private:
    void take_frame(Duration now, const usbatxwdt_frame &frame);

    usbatxwdt_decoder decoder_{};
    std::optional<Expiry> expiry_;
};

} // namespace bench
