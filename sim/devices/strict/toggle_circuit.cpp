// SPDX-License-Identifier: MIT
#include "toggle_circuit.h"

#include <array>
#include <stdexcept>

#include "usbatxwdt/core.h"

namespace bench {
namespace {

std::string simulate()
{
    FILE *pipe = popen("prlimit --cpu=120 ngspice -b '" TOGGLE_NETLIST "' 2>&1", "r");
    std::string text;
    std::array<char, 256> line{};
    while (pipe != nullptr && fgets(line.data(), line.size(), pipe) != nullptr)
        text += line.data();
    if (pipe == nullptr || pclose(pipe) != 0)
        throw std::runtime_error("ngspice failed: " + text);
    return text;
}

Duration measured(const std::string &name)
{
    static const std::string results = simulate();
    const size_t at = results.find("\n" + name);
    if (at == std::string::npos)
        throw std::runtime_error("ngspice did not measure " + name);
    return from_seconds(std::stod(results.substr(results.find('=', at) + 1)));
}

} // namespace

// The time varies by 1.4 s with the phase of the clock, so its fraction of a second means nothing.
ToggleCircuit::ToggleCircuit(int quicker)
    : fires_after(std::chrono::round<std::chrono::seconds>(measured("stuck_high_fires_after"))),
      relay_open(measured("relay_open"))
{
    fires_after /= quicker;
}

void ToggleCircuit::advance(Duration elapsed)
{
    if ((opens_for_ -= elapsed) > 0us || (inputs_ & USBATXWDT_IN_JUMPER) != 0)
        charged_for_ = 0us;
    if ((charged_for_ += own_time(elapsed)) >= fires_after)
        opens_for_ = relay_open;
}

uint8_t ToggleCircuit::outputs() const
{
    return opens_for_ > 0us ? USBATXWDT_OUT_RELAY : 0;
}

bool ToggleCircuit::take(const Bytes &packet)
{
    complain("bytes, although something else may be on the data line", packet);
    return true;
}

void ToggleCircuit::set_dtr(bool asserted)
{
    if (asserted)
        charged_for_ = 0us;
}

} // namespace bench
