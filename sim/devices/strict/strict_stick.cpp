// SPDX-License-Identifier: MIT
#include "strict_stick.h"

#include <stdexcept>

#include "no_name.h"
#include "opendev.h"
#include "original_pic.h"
#include "our_pic.h"
#include "profiles.h"
#include "toggle_circuit.h"

namespace bench {
namespace {

std::unique_ptr<StrictChip> make_chip(const std::string &kind, int quicker_toggle)
{
    if (kind == "opendev")
        return std::make_unique<OpendevChip>();
    if (kind == "stick")
        return std::make_unique<SerialNoNameChip>();
    if (kind == "hid-stick")
        return std::make_unique<HidNoNameChip>();
    if (kind == "pic")
        return std::make_unique<OriginalPic>();
    if (kind == "our-pic")
        return std::make_unique<OurPic>();
    if (kind == "toggle")
        return std::make_unique<ToggleCircuit>(quicker_toggle);
    throw std::invalid_argument("there is no device named " + kind);
}

UsbProfile profile_of(const std::string &kind)
{
    if (kind == "opendev")
        return opendev_profile();
    if (kind == "hid-stick")
        return hid_stick_profile();
    return kind == "stick" ? ch340_profile() : ft232r_profile();
}

} // namespace

StrictStick::StrictStick(const std::string &kind, int quicker_toggle)
    : protocol(kind == "our-pic" ? "pic" : kind), chip_(make_chip(kind, quicker_toggle)),
      usb_(profile_of(kind), line())
{
}

void StrictStick::advance(Duration elapsed)
{
    chip_->advance(elapsed);
    usb_.advance(elapsed);
}

void StrictStick::set_power(bool on)
{
    chip_->set_power(on);
    usb_.set_power(on);
}

} // namespace bench
