// SPDX-License-Identifier: MIT
#pragma once

#include "player.h"

namespace bench {

// Which pairs of features have met in a story. A feature is a device, an option or a move.
class Coverage {
public:
    Coverage();

    void add(const Story &story, const Outcome &outcome);
    void print(bool list_unreached) const;

private:
    std::vector<std::string> names_;
    std::vector<std::vector<bool>> met_;
};

} // namespace bench
