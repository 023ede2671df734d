// SPDX-License-Identifier: MIT
// Results, questions and other programs.
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <fmt/format.h>

#include <iostream>

#include "commands.h"

namespace ctl {
namespace {

constexpr int patience_ms = 60'000;

std::string cell(const Json &value)
{
    if (value.is_boolean())
        return value.get<bool>() ? "yes" : "no";
    if (value.is_null())
        return "-";
    return value.is_string() ? value.get<std::string>() : value.dump();
}

void print_rows(const std::vector<std::vector<std::string>> &rows)
{
    std::map<size_t, size_t> widths;
    for (const auto &row : rows)
        for (size_t column = 0; column < row.size(); column++)
            widths[column] = std::max(widths[column], row[column].size());
    for (const auto &row : rows) {
        std::string line;
        for (size_t column = 0; column < row.size(); column++)
            line += fmt::format("{:{}}  ", row[column], widths[column]);
        fmt::print("{}\n", trimmed(line));
    }
}

} // namespace

int print(const Options &options, const Json &result)
{
    std::vector<std::vector<std::string>> rows;
    if (options.json) {
        fmt::print("{}\n", result.dump());
    } else if (result.is_object()) {
        for (const auto &item : result.items())
            rows.push_back({item.key(), cell(item.value())});
    } else {
        rows.resize(result.empty() ? 0 : result.size() + 1);
        for (size_t row = 0; row < result.size(); row++)
            for (const auto &item : result[row].items()) {
                if (row == 0)
                    rows[0].push_back(item.key());
                rows[row + 1].push_back(cell(item.value()));
            }
    }
    print_rows(rows);
    return 0;
}

int print_done(const Options &options, const std::string &text)
{
    fmt::print("{}\n", options.json ? Json{{"done", text}}.dump() : text);
    return 0;
}

void confirm(const Options &options, const std::string &question)
{
    if (options.yes)
        return;
    if (isatty(STDIN_FILENO) == 0)
        throw Error(ECANCELED, question + " Add --yes to go ahead");
    fmt::print(stderr, "{} Go ahead? [y/N] ", question);
    pollfd input{STDIN_FILENO, POLLIN, 0};
    std::string answer;
    if (poll(&input, 1, patience_ms) > 0)
        std::getline(std::cin, answer);
    answer = lower_case(trimmed(answer));
    if (answer != "y" && answer != "yes")
        throw Error(ECANCELED, "nothing was done");
}

bool run_program(const std::vector<std::string> &words)
{
    std::vector<char *> arguments(words.size() + 1);
    for (size_t i = 0; i < words.size(); i++)
        arguments[i] = const_cast<char *>(words[i].c_str());
    pid_t child = 0;
    int status = 1;
    fflush(stdout);
    return posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) == 0 &&
           waitpid(child, &status, 0) == child && status == 0;
}

} // namespace ctl
