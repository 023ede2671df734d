// SPDX-License-Identifier: MIT
#include "coverage.h"

#include <fmt/format.h>

#include <algorithm>

namespace bench {

Coverage::Coverage()
{
    for (const auto *names : {&device_names(), &option_names(), &move_names()})
        names_.insert(names_.end(), names->begin(), names->end());
    met_.assign(names_.size(), std::vector<bool>(names_.size()));
}

void Coverage::add(const Story &story, const Outcome &outcome)
{
    const size_t first_option = device_names().size();
    const size_t first_move = first_option + option_names().size();
    std::vector<size_t> features = {static_cast<size_t>(
        std::find(names_.begin(), names_.end(), story.device) - names_.begin())};
    for (size_t option = 0; option < story.setup.size(); option++)
        if (story.setup[option] != 0)
            features.push_back(first_option + option);
    for (const Move move : outcome.moves_made)
        features.push_back(first_move + static_cast<size_t>(move));
    for (const size_t one : features)
        for (const size_t other : features)
            met_[one][other] = true;
}

void Coverage::print(bool list_unreached) const
{
    const size_t devices = device_names().size();
    unsigned reached = 0, all = 0, reached_with_device = 0;
    for (size_t one = 0; one < names_.size(); one++) {
        std::string unreached;
        for (size_t other = std::max(one + 1, devices); other < names_.size() && met_[one][one];
             other++) {
            all += one >= devices ? 1U : 0U;
            if (met_[one][other])
                (one < devices ? reached_with_device : reached)++;
            else
                unreached += " " + names_[other];
        }
        if (!met_[one][one])
            fmt::print("No story had {}\n", names_[one]);
        if (list_unreached && !unreached.empty())
            fmt::print("{} never met:{}\n", names_[one], unreached);
    }
    fmt::print("They reached {} of {} pairs of options and moves, and {} pairs with a device\n",
               reached, all, reached_with_device);
}

} // namespace bench
