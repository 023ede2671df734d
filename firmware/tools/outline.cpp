// SPDX-License-Identifier: MIT
// Makes avr-gcc's assembly smaller, for a chip whose rjmp reaches all of its flash. A run of
// instructions that repeats becomes a subroutine, or a shared ending if it ends in a jump. Then the
// branches that have come within reach lose their rjmp.
// Usage: outline <compiled.s >smaller.s
#include <algorithm>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace {

constexpr int word_size = 2;
constexpr int branch_reach = 126;

struct Line {
    std::string text;
    std::string mnemonic; // empty for a label or a directive
    std::string operands;
    int size = 0;
    bool pinned = true;
    bool skippable = false; // the instruction before may skip it
};

using Lines = std::vector<Line>;
using Starts = std::vector<size_t>;

bool is_among(const std::string &word, const std::string &words)
{
    return (" " + words + " ").find(" " + word + " ") != std::string::npos;
}

bool contains(const std::string &text, const char *part)
{
    return text.find(part) != std::string::npos;
}

std::string opposite_of(const std::string &branch)
{
    static const std::map<std::string, std::string> opposites = {
        {"breq", "brne"}, {"brne", "breq"}, {"brlo", "brsh"}, {"brsh", "brlo"}, {"brlt", "brge"},
        {"brge", "brlt"}, {"brmi", "brpl"}, {"brpl", "brmi"}, {"brcs", "brcc"}, {"brcc", "brcs"}};
    const auto found = opposites.find(branch);
    return found == opposites.end() ? "" : found->second;
}

bool is_branch(const Line &line)
{
    return !opposite_of(line.mnemonic).empty();
}

bool skips(const Line &line)
{
    return is_among(line.mnemonic, "cpse sbrc sbrs sbic sbis") || line.operands == ".+2";
}

bool leaves(const Line &line)
{
    return (line.mnemonic == "rjmp" || line.mnemonic == "ret") && !line.skippable;
}

// Under another return address these would do something else.
bool needs_its_frame(const Line &line)
{
    return is_among(line.mnemonic, "rjmp ret push pop") || (is_branch(line) && !skips(line));
}

// What isn't listed stays where it is: in, out, cli and sei may have their cycles counted.
Line instruction(const std::string &mnemonic, const std::string &operands = "")
{
    static const std::string known =
        "adc add adiw and andi asr bld bst cbi cbr clc clr clt com cp cpc cpi cpse dec eor inc ld "
        "ldd ldi lds lpm lsl lsr mov movw neg or ori pop push rcall ret rjmp rol ror sbc sbci sbi "
        "sbic sbis sbiw sbr sbrc sbrs sec set st std sts sub subi swap tst";
    Line line{"\t" + mnemonic + " " + operands, mnemonic, operands};
    line.size = is_among(mnemonic, "lds sts call jmp") ? 2 * word_size : word_size;
    // Such as "." or "1b", which mean another place wherever they stand.
    const bool is_relative = (is_branch(line) || is_among(mnemonic, "rjmp rcall")) &&
                             isalpha(operands[0]) == 0 && operands[0] != '_' &&
                             operands.rfind(".L", 0) != 0 && !(is_branch(line) && skips(line));
    line.pinned = is_relative || !(is_among(mnemonic, known) || is_branch(line));
    return line;
}

Line label(const std::string &name)
{
    return {name + ":", "", ""};
}

Line parse(const std::string &text)
{
    std::istringstream words(text);
    std::string first;
    words >> first;
    if (isalpha(first[0]) != 0 && !contains(first, ":") && !contains(text, "=")) {
        std::string operands;
        std::getline(words >> std::ws, operands);
        return instruction(first, operands);
    }
    // Data or another section may follow any other directive, so no branch reaches across it.
    const bool is_empty = (first.back() == ':' && (words >> std::ws).eof()) ||
                          is_among(first, ".type .size .L__stack_usage");
    return {text, "", "", is_empty ? 0 : 2 * branch_reach};
}

Lines read(std::istream &input)
{
    Lines lines;
    bool is_inline_assembly = false;
    bool is_past_prologue = false;
    bool pushes_arguments = false;
    bool follows_skip = false;
    for (std::string text; std::getline(input, text);) {
        if (contains(text, "APP */"))
            is_inline_assembly = contains(text, "#APP");
        if (contains(text, "/* prologue: ") || contains(text, "\t.size"))
            is_past_prologue = contains(text, "prologue");
        const size_t start = text.find_first_not_of(" \t");
        if (start == std::string::npos || text[start] == ';' ||
            (text[start] == '/' && text.back() == '/'))
            continue;

        Line line = parse(text);
        if (is_inline_assembly) {
            line.text = text;
            line.pinned = true;
        }
        if (!line.mnemonic.empty()) {
            line.skippable = follows_skip;
            follows_skip = skips(line);
        }
        pushes_arguments |= is_past_prologue && line.mnemonic == "push";
        lines.push_back(line);
    }
    // A callee finds such arguments right above its return address.
    for (Line &line : lines)
        line.pinned |= pushes_arguments && line.mnemonic == "rcall";
    return lines;
}

// The distance of a branch such as "brne .+4" must stay.
void pin_counted_distances(Lines &lines)
{
    for (size_t from = 0; from < lines.size(); from++) {
        const std::string &target = lines[from].operands;
        if (!lines[from].pinned || (target.rfind(".+", 0) != 0 && target.rfind(".-", 0) != 0))
            continue;
        const int distance = std::stoi(target.substr(1));
        size_t at = distance < 0 ? from : from + 1;
        for (int left = std::abs(distance); left > 0; distance < 0 ? at-- : at++) {
            lines.at(at).pinned = true;
            left -= lines[at].size;
        }
    }
}

void erase(Lines &lines, size_t start, size_t count)
{
    const auto first = lines.begin() + static_cast<long>(start);
    lines.erase(first, first + static_cast<long>(count));
}

void insert(Lines &lines, size_t at, const Line &line)
{
    lines.insert(lines.begin() + static_cast<long>(at), line);
}

// GCC copies and clears memory with "0: ... brne 0b". As one line, such a loop can move.
void join_loops(Lines &lines)
{
    for (size_t start = 0; start < lines.size(); start++) {
        if (lines[start].text != "\t0:")
            continue;
        Line loop{"0:", "loop", "", word_size, false};
        size_t at = start + 1;
        for (; !lines.at(at).pinned && is_among(lines[at].mnemonic, "ld st dec"); at++) {
            loop.text += "\n" + lines[at].text;
            loop.size += lines[at].size;
        }
        if (lines[at].text != "\tbrne 0b" || lines[start + 1].skippable)
            continue;
        loop.text += "\n" + lines[at].text;
        erase(lines, start + 1, at - start);
        lines[start] = loop;
    }
}

struct Run {
    Starts starts;
    size_t length = 0;
    int size = 0;
    bool needs_its_frame = false;
    int bytes_saved = 0;
};

// A subroutine that ends in a call jumps there instead, and needs no ret.
bool is_last_call(const Line &line)
{
    return line.mnemonic == "rcall" && !line.skippable;
}

// Drops the places that overlap, and works out what the rest would save.
Run assess(const Lines &lines, Run run)
{
    Starts apart;
    for (const size_t start : run.starts)
        if (apart.empty() || apart.back() + run.length <= start)
            apart.push_back(start);
    run.starts = apart;

    const Line &last = lines[apart[0] + run.length - 1];
    const auto count = static_cast<int>(apart.size());
    if (leaves(last))
        run.bytes_saved = (count - 1) * (run.size - word_size);
    else if (!run.needs_its_frame && !skips(last))
        run.bytes_saved =
            count * (run.size - word_size) - run.size - (is_last_call(last) ? 0 : word_size);
    return run;
}

Run best_run_in(const Lines &lines)
{
    std::vector<Run> growing(1);
    for (size_t at = 0; at < lines.size(); at++)
        if (!lines[at].skippable)
            growing[0].starts.push_back(at);

    Run best;
    while (!growing.empty()) {
        const Run run = std::move(growing.back());
        growing.pop_back();
        std::map<std::string_view, Starts> by_next_line;
        for (const size_t start : run.starts)
            if (const size_t at = start + run.length; at < lines.size() && !lines[at].pinned)
                by_next_line[lines[at].text].push_back(start);
        for (const auto &[text, starts] : by_next_line) {
            if (starts.size() < 2)
                continue;
            const Line &last = lines[starts[0] + run.length];
            const Run longer{starts, run.length + 1, run.size + last.size,
                             run.needs_its_frame || needs_its_frame(last)};
            if (Run assessed = assess(lines, longer); assessed.bytes_saved > best.bytes_saved)
                best = std::move(assessed);
            if (!leaves(last))
                growing.push_back(longer);
        }
    }
    return best;
}

void replace(Lines &lines, const Run &run, const std::string &name)
{
    const auto first = lines.begin() + static_cast<long>(run.starts[0]);
    Lines body(first, first + static_cast<long>(run.length));
    const bool is_ending = leaves(body.back());
    for (auto start = run.starts.rbegin(); start != run.starts.rend(); ++start) {
        if (is_ending && *start == run.starts[0])
            return insert(lines, *start, label(name));
        erase(lines, *start + 1, run.length - 1);
        lines[*start] = instruction(is_ending ? "rjmp" : "rcall", name);
    }
    if (is_last_call(body.back()))
        body.back() = instruction("rjmp", body.back().operands);
    else
        body.push_back(instruction("ret"));
    lines.push_back(label(name));
    lines.insert(lines.end(), body.begin(), body.end());
}

// The line with this text that a branch could reach, other than its own rjmp. Or else 0.
size_t find_in_reach(const Lines &lines, size_t branch, const std::string &text)
{
    int distance = 0;
    for (size_t at = branch + 2; at < lines.size() && distance <= branch_reach; at++) {
        if (lines[at].text == text)
            return at;
        distance += lines[at].size;
    }
    distance = 0;
    for (size_t at = branch - 1; at > 0 && (distance += lines[at].size) <= branch_reach; at--)
        if (lines[at].text == text)
            return at;
    return 0;
}

// Makes "breq far" of "brne .+2, rjmp far". With a detour, it branches to another "rjmp far".
bool shorten_a_branch(Lines &lines, const std::string &detour = "")
{
    for (size_t at = 1; at + 1 < lines.size(); at++) {
        const Line &branch = lines[at];
        const Line &jump = lines[at + 1];
        if (jump.mnemonic != "rjmp" || jump.pinned || branch.pinned || branch.skippable ||
            !is_branch(branch) || !skips(branch))
            continue;
        const size_t goal =
            find_in_reach(lines, at, detour.empty() ? jump.operands + ":" : jump.text);
        if (goal == 0)
            continue;
        lines[at] = instruction(opposite_of(branch.mnemonic), //
                                detour.empty() ? jump.operands : detour);
        erase(lines, at + 1, 1);
        if (!detour.empty())
            insert(lines, goal > at ? goal - 1 : goal, label(detour));
        return true;
    }
    return false;
}

} // namespace

int main()
{
    Lines lines = read(std::cin);
    // The assembler saves the registers that it sees between these, and none that a callee uses.
    if (std::any_of(lines.begin(), lines.end(),
                    [](const Line &line) { return contains(line.text, "__gcc_isr"); })) {
        std::cerr << "outline: an interrupt handler needs -mno-gas-isr-prologues\n";
        return 1;
    }
    pin_counted_distances(lines);
    join_loops(lines);
    lines.push_back(parse("\t.text"));

    int count = 0;
    const auto new_name = [&count] { return "outlined_" + std::to_string(count++); };
    for (Run run; (run = best_run_in(lines)).bytes_saved > 0;)
        replace(lines, run, new_name());
    while (shorten_a_branch(lines) || shorten_a_branch(lines, new_name()))
        continue;

    for (const Line &line : lines)
        std::cout << line.text << '\n';
    return std::cout.flush() ? 0 : 1;
}
