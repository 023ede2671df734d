// SPDX-License-Identifier: MIT
#pragma once

#include "story.h"

namespace bench {

struct Outcome {
    // The invariant that was broken, or nothing.
    std::string violation;
    // Those that could be made where they came in the story.
    std::vector<Move> moves_made;
    Duration length;
    // How often a reset was demanded of a machine that was said to be guarded.
    unsigned resets_demanded;
};

Outcome play(const Story &story, bool traced);

} // namespace bench
