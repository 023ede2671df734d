// SPDX-License-Identifier: MIT
#include "strict_stick.h"

#include <map>
#include <stdexcept>

#include "no_name.h"
#include "opendev.h"
#include "original_pic.h"
#include "our_pic.h"
#include "profiles.h"
#include "streamlabs.h"
#include "toggle_circuit.h"

namespace bench {
namespace {

struct Model {
    // As in the port parameter.
    const char *protocol;
    UsbProfile (*profile)();
    std::unique_ptr<StrictChip> (*make_chip)(int quicker_toggle);
};

template <typename Kind> std::unique_ptr<StrictChip> make(int quicker_toggle)
{
    if constexpr (std::is_same_v<Kind, ToggleCircuit>)
        return std::make_unique<Kind>(quicker_toggle);
    else
        return std::make_unique<Kind>();
}

const std::map<std::string, Model> &models()
{
    static const std::map<std::string, Model> all = {
        {"opendev", {"opendev", opendev_profile, make<OpendevChip>}},
        {"stick", {"stick", ch340_profile, make<SerialNoNameChip>}},
        {"hid-stick",
         {"hid-stick", [] { return hid_profile(0x5131, 0x2007, 64); }, make<HidNoNameChip>}},
        {"hid-twin",
         {"hid-stick", [] { return hid_profile(0x0471, 0x2379, HidTwinChip::report_size); },
          make<HidTwinChip>}},
        {"streamlabs", {"streamlabs", StreamLabsChip::profile, make<StreamLabsChip>}},
        {"pic", {"pic", ft232r_profile, make<OriginalPic>}},
        {"our-pic", {"pic", ft232r_profile, make<OurPic>}},
        {"toggle", {"toggle", ft232r_profile, make<ToggleCircuit>}},
    };
    return all;
}

const Model &model_named(const std::string &name)
{
    if (!StrictStick::exists(name))
        throw std::invalid_argument("there is no device named " + name);
    return models().at(name);
}

} // namespace

bool StrictStick::exists(const std::string &name)
{
    return models().contains(name);
}

StrictStick::StrictStick(const std::string &name, int quicker_toggle)
    : protocol(model_named(name).protocol), chip_(model_named(name).make_chip(quicker_toggle)),
      usb_(model_named(name).profile(), line())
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
