// SPDX-License-Identifier: MIT
// Makes subroutines of the runs of instructions that avr-gcc repeats, to make an image smaller.
// Usage: outline <compiled.s >smaller.s
#include <algorithm>
#include <iostream>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Lines = std::vector<std::string>;

constexpr size_t longest_run = 16;
constexpr int call_size = 2;

std::string mnemonic_of(const std::string &line)
{
    std::string word;
    std::istringstream(line) >> word;
    return line[0] == '\t' && isalpha(word[0]) != 0 ? word : "";
}

bool skips(const std::string &line)
{
    static const std::set<std::string> all = {"cpse", "sbrc", "sbrs", "sbic", "sbis"};
    return all.count(mnemonic_of(line)) != 0;
}

// Not what jumps, uses the stack, or may have its cycles counted.
bool can_move(const std::string &line)
{
    static const std::set<std::string> fixed = {"",    "rjmp", "ijmp", "ret", "reti", "push",
                                                "pop", "in",   "out",  "cli", "sei"};
    const std::string mnemonic = mnemonic_of(line);
    return fixed.count(mnemonic) == 0 && mnemonic.rfind("br", 0) != 0 &&
           line.find(" .") == std::string::npos;
}

std::vector<bool> movable_in(const Lines &lines)
{
    std::vector<bool> movable(lines.size());
    bool is_inline_assembly = false;
    for (size_t at = 0, jumped_over_until = 0; at < lines.size(); at++) {
        if (lines[at].find("APP */") != std::string::npos)
            is_inline_assembly = lines[at].find("#APP") != std::string::npos;
        movable[at] = !is_inline_assembly && at >= jumped_over_until && can_move(lines[at]);
        if (mnemonic_of(lines[at]).empty())
            continue;
        // The distance of a branch such as "brne .+4" must stay.
        if (const size_t sign = lines[at].find(" .+"); sign != std::string::npos)
            jumped_over_until = at + 1 + std::stoul(lines[at].substr(sign + 3)) / 2;
        if (const size_t sign = lines[at].find(" .-"); sign != std::string::npos)
            std::fill_n(movable.rend() - static_cast<long>(at),
                        std::stoul(lines[at].substr(sign + 3)) / 2, false);
    }
    return movable;
}

// Where each run begins, without overlaps. A skip stays with the instruction after it.
std::map<Lines, std::vector<size_t>> runs_in(const Lines &lines)
{
    const std::vector<bool> movable = movable_in(lines);
    std::map<Lines, std::vector<size_t>> runs;
    for (size_t start = 1; start < lines.size(); start++) {
        Lines run;
        for (size_t at = start; at < lines.size() && movable[at] && run.size() < longest_run;
             at++) {
            run.push_back(lines[at]);
            std::vector<size_t> &starts = runs[run];
            if (!skips(lines[start - 1]) && !skips(lines[at]) &&
                (starts.empty() || starts.back() + run.size() <= start))
                starts.push_back(start);
        }
    }
    return runs;
}

int bytes_saved(const Lines &run, size_t count)
{
    int size = 0;
    for (const std::string &line : run)
        size += mnemonic_of(line) == "lds" || mnemonic_of(line) == "sts" ? 4 : 2;
    return static_cast<int>(count) * (size - call_size) - size - call_size;
}

bool outline_best_run(Lines &lines, const std::string &label)
{
    const auto runs = runs_in(lines);
    const auto &[run, starts] =
        *std::max_element(runs.begin(), runs.end(), [](const auto &one, const auto &other) {
            return bytes_saved(one.first, one.second.size()) <
                   bytes_saved(other.first, other.second.size());
        });
    if (bytes_saved(run, starts.size()) <= 0)
        return false;
    for (auto start = starts.rbegin(); start != starts.rend(); ++start) {
        const auto first = lines.begin() + static_cast<long>(*start);
        *first = "\trcall " + label;
        lines.erase(first + 1, first + static_cast<long>(run.size()));
    }
    lines.push_back(label + ":");
    lines.insert(lines.end(), run.begin(), run.end());
    lines.emplace_back("\tret");
    return true;
}

} // namespace

int main()
{
    Lines lines;
    for (std::string line; std::getline(std::cin, line);)
        if (!line.empty())
            lines.push_back(line);
    lines.emplace_back("\t.text");
    for (int count = 0; outline_best_run(lines, "outlined_" + std::to_string(count));)
        count++;
    for (const std::string &line : lines)
        std::cout << line << '\n';
    return std::cout.flush() ? 0 : 1;
}
