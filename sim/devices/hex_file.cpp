// SPDX-License-Identifier: MIT
#include "hex_file.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <stdexcept>

namespace bench {
namespace {

enum Type { data, end_of_file, segment_base, segment_start, linear_base, linear_start };

// The length, the address, the type and the checksum.
constexpr size_t overhead = 5;
constexpr uintmax_t largest_file = 1 << 20;

Bytes parse_record(const std::string &line)
{
    if (line[0] != ':' || line.size() % 2 == 0 ||
        line.find_first_not_of("0123456789abcdefABCDEF", 1) != std::string::npos)
        throw std::invalid_argument("is no Intel HEX record");
    Bytes record;
    for (size_t at = 1; at < line.size(); at += 2)
        record.push_back(static_cast<uint8_t>(std::stoi(line.substr(at, 2), nullptr, 16)));
    if (record.size() < overhead || record.size() != overhead + record[0])
        throw std::invalid_argument("is not as long as it says");
    if (std::accumulate(record.begin(), record.end(), 0) % 256 != 0)
        throw std::invalid_argument("has a wrong checksum");
    if (record[3] > linear_start)
        throw std::invalid_argument("has an unknown record type");
    return record;
}

Bytes parse(std::istream &file, size_t flash_size)
{
    Bytes flash;
    size_t base = 0;
    int number = 0;
    for (std::string line; std::getline(file, line);) {
        const std::string place = "line " + std::to_string(++number) + " ";
        line.erase(line.find_last_not_of(" \t\r") + 1);
        if (line.empty())
            continue;
        Bytes record;
        try {
            record = parse_record(line);
        } catch (const std::invalid_argument &error) {
            throw std::invalid_argument(place + error.what());
        }

        const auto word = [&](size_t at) { return size_t{record[at]} << 8 | record[at + 1]; };
        const size_t length = record[0], address = base + word(1);
        if (record[3] == end_of_file)
            return flash;
        if ((record[3] == segment_base || record[3] == linear_base) && length == 2)
            base = word(4) << (record[3] == linear_base ? 16 : 4);
        if (record[3] != data || length == 0)
            continue;
        if (address + length > flash_size)
            throw std::invalid_argument(place + "lies beyond the chip's " +
                                        std::to_string(flash_size) + " bytes of flash");
        flash.resize(std::max(flash.size(), address + length), 0xff);
        std::copy_n(&record[4], length, &flash[address]);
    }
    throw std::invalid_argument(number == 0 ? "it is empty" : "it has no end record: cut short?");
}

} // namespace

Bytes read_hex_file(const std::string &path, size_t flash_size)
{
    try {
        std::error_code fault;
        const auto status = std::filesystem::status(path, fault);
        if (fault || !is_regular_file(status))
            throw std::invalid_argument(fault ? fault.message() : "it is no regular file");
        if (std::filesystem::file_size(path) > largest_file)
            throw std::invalid_argument("it is too large for an image");
        std::ifstream file(path);
        if (!file)
            throw std::invalid_argument(strerror(errno));
        Bytes flash = parse(file, flash_size);
        if (flash.empty())
            throw std::invalid_argument("it holds no code");
        return flash;
    } catch (const std::invalid_argument &error) {
        throw std::invalid_argument(path + ": " + error.what());
    }
}

} // namespace bench
