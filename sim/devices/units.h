// SPDX-License-Identifier: MIT
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace bench {

using namespace std::chrono_literals;

// Models have no clock: whoever owns them says how much time has passed.
using Duration = std::chrono::microseconds;
using Bytes = std::vector<uint8_t>;
using Trace = std::function<void(const std::string &)>;

inline double seconds(Duration duration)
{
    return std::chrono::duration<double>(duration).count();
}

inline Duration from_seconds(double value)
{
    return std::chrono::round<Duration>(std::chrono::duration<double>(value));
}

inline Bytes bytes_of(const std::string &text)
{
    return {text.begin(), text.end()};
}

} // namespace bench
