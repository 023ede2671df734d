// SPDX-License-Identifier: MIT
#include "device.h"

#include "cdc_acm_port.h"
#include "devices/emulated_sticks.h"
#include "devices/sticks.h"
#include "devices/strict/strict_stick.h"
#include "devices/strict/toggle_circuit.h"
#include "serial_port.h"

extern "C" unsigned *parameter_toggle_timeout;

namespace bench {
namespace {

Device on_serial_port(std::unique_ptr<Stick> stick, const usbatxwdt_protocol *protocol)
{
    auto port = std::make_unique<SerialPort>(dynamic_cast<SerialEnd &>(stick->chip()));
    return {std::move(stick), std::move(port), protocol};
}

Device make_strict(const std::string &name)
{
    auto stick = std::make_unique<StrictStick>(name);
    if (name == "toggle")
        *parameter_toggle_timeout =
            static_cast<unsigned>(stick->as<ToggleCircuit>().fires_after / 1s);
    const std::string protocol = stick->protocol;
    const UsbProfile profile = stick->usb().profile();
    Device device = on_serial_port(std::move(stick), usbatxwdt_protocol_named(protocol.c_str()));
    device.has_own_supply = protocol == "pic" || protocol == "toggle";
    const auto word_at = [&](size_t i) {
        return static_cast<u16>(profile.device[i] | profile.device[i + 1] << 8);
    };
    const usbatxwdt_usb_id *id = usbatxwdt_match_usb_id(device.protocol, word_at(8), word_at(10));
    device.mute = id != nullptr && id->mute;
    device.hid_report_size = profile.hid_report.empty() ? 0 : profile.in_size;
    return device;
}

} // namespace

Device make_device(const std::string &name)
{
    if (StrictStick::exists(name))
        return make_strict(name);
    if (name == "nano")
        return on_serial_port(make_stick(name), &usbatxwdt_native_protocol);

    std::unique_ptr<Stick> stick = make_stick(name);
    auto port = std::make_unique<CdcAcmPort>(stick->usb());
    return {std::move(stick), std::move(port),
            name == "original" ? &usbatxwdt_usb_wdt_protocol : &usbatxwdt_native_protocol};
}

Device make_bare_core(uint16_t capabilities)
{
    return on_serial_port(std::make_unique<SerialStick<CoreChip>>(UsbProfile{}, capabilities),
                          capabilities == 0 ? &usbatxwdt_usb_wdt_protocol
                                            : &usbatxwdt_native_protocol);
}

} // namespace bench
