// SPDX-License-Identifier: MIT
// Seeded stories of the whole system, in virtual time. See docs/testing.md.
// Usage: model_check FIRST_SEED COUNT [DEVICE] [--pairs] [--all]
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "coverage.h"

using namespace bench;

namespace {

// Takes away all that the violation doesn't need.
Story shrunk(Story story, const std::string &violation)
{
    const auto adopt = [&](const Story &simpler) {
        const bool still_fails = play(simpler, false).violation == violation;
        if (still_fails)
            story = simpler;
        return still_fails;
    };
    for (bool has_shrunk = true; std::exchange(has_shrunk, false);) {
        for (size_t step = story.steps.size(); step-- != 0;) {
            Story simpler = story;
            simpler.steps.erase(simpler.steps.begin() + static_cast<ptrdiff_t>(step));
            has_shrunk |= adopt(simpler);
        }
        for (size_t option = 0; option < story.setup.size(); option++) {
            Story simpler = story;
            has_shrunk |= std::exchange(simpler.setup[option], 0) != 0 && adopt(simpler);
        }
    }
    return story;
}

struct Arguments {
    uint32_t first;
    uint32_t count;
    std::string device;
    bool lists_pairs;
    // Goes on after a violation, and shows the first story for each.
    bool finds_all;
};

void report(const Story &story, const std::string &violation, bool traced)
{
    const Story short_story = shrunk(story, violation);
    if (traced)
        play(short_story, true);
    fmt::print("Seed {}: {}.\n{}Replay it with: model_check {} 1 {}\n", story.seed, violation,
               short_story.text(), story.seed, story.device);
}

int check(const Arguments &arguments)
{
    Coverage coverage;
    std::map<std::string, unsigned> violations;
    Duration length{};
    unsigned resets_demanded = 0;
    for (uint32_t seed = arguments.first; seed - arguments.first < arguments.count; seed++) {
        const Story story(seed, arguments.device);
        const Outcome outcome = play(story, false);
        coverage.add(story, outcome);
        length += outcome.length;
        resets_demanded += outcome.resets_demanded;
        if (outcome.violation.empty())
            continue;
        if (violations[story.device + ": " + outcome.violation]++ == 0)
            report(story, outcome.violation, arguments.count == 1);
        if (!arguments.finds_all)
            return 1;
    }
    for (const auto &[violation, count] : violations)
        fmt::print("{} times on {}\n", count, violation);
    fmt::print("{} stories lasted {} hours, and demanded {} resets of a guarded machine\n",
               arguments.count, length / 1h, resets_demanded);
    coverage.print(arguments.lists_pairs);
    return violations.empty() ? 0 : 1;
}

} // namespace

int main(int count, char **words)
{
    std::vector<std::string> rest(words + 1, words + count);
    const bool lists_pairs = std::erase(rest, "--pairs") != 0;
    const bool finds_all = std::erase(rest, "--all") != 0;
    if (rest.size() == 2)
        rest.emplace_back();
    if (rest.size() != 3 ||
        (!rest[2].empty() && std::ranges::count(device_names(), rest[2]) == 0)) {
        fmt::print(stderr, "Usage: model_check FIRST_SEED COUNT [DEVICE] [--pairs] [--all]\n");
        return 2;
    }
    const auto number = [&](size_t i) {
        return static_cast<uint32_t>(strtoul(rest[i].c_str(), nullptr, 10));
    };
    return check({number(0), number(1), rest[2], lists_pairs, finds_all});
}
