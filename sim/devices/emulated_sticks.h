// SPDX-License-Identifier: MIT
// The firmware's core as a USB device.
#pragma once

#include "core_chip.h"
#include "usb_serial.h"

namespace bench {

struct OriginalStick : SerialStick<OriginalChip> {
    explicit OriginalStick(UsbProfile profile = original_profile())
        : SerialStick(std::move(profile))
    {
    }
};

struct NativeStick : SerialStick<CoreChip> {
    explicit NativeStick(const std::string &serial = "EMULATED1")
        : SerialStick(native_profile(serial))
    {
    }
};

} // namespace bench
