// SPDX-License-Identifier: MIT
#include "image.h"

#include <fmt/format.h>

#include <charconv>
#include <numeric>
#include <sstream>

#include "usbatxwdt/framing.h"

namespace ctl {
namespace {

constexpr size_t largest_file = 1 << 20;
constexpr size_t nano_room = 0x7e00, atmega32u4_room = 0x7000;

enum RecordType {
    data = 0,
    end_of_file = 1,
    segment = 2,
    start = 3,
    upper_address = 4,
    linear_start = 5
};

[[noreturn]] void refuse(const std::string &why)
{
    throw Error(EINVAL, why);
}

std::string contents_of(const std::string &path)
{
    const File file(path, O_RDONLY);
    std::string text;
    for (char piece[4096];;) {
        const ssize_t count = read(file.fd(), piece, sizeof piece);
        if (count < 0)
            throw_errno(path);
        if (count == 0)
            return text;
        text.append(piece, static_cast<size_t>(count));
        if (text.size() > largest_file)
            refuse("is too large: an image's file has at most 1 MiB");
    }
}

// Length, address, type, data and checksum.
Bytes record_in(const std::string &line, unsigned number)
{
    Bytes record(line.size() / 2);
    bool sound = line[0] == ':' && line.size() % 2 == 1 && record.size() >= 5;
    for (size_t i = 0; sound && i < record.size(); i++) {
        const char *digits = &line[1 + 2 * i];
        sound = std::from_chars(digits, digits + 2, record[i], 16).ptr == digits + 2;
    }
    if (!sound || record[0] != record.size() - 5 || record[3] > linear_start)
        refuse(fmt::format("is damaged, or no Intel HEX file: see line {}", number));
    if (std::accumulate(record.begin(), record.end(), 0) % 256 != 0)
        refuse(fmt::format("is damaged: line {} has a wrong checksum", number));
    return record;
}

Bytes parse_hex(const std::string &text)
{
    Bytes bytes;
    std::istringstream lines(text.starts_with("\xef\xbb\xbf") ? text.substr(3) : text);
    std::string line;
    for (unsigned number = 1; std::getline(lines, line); number++) {
        if ((line = trimmed(line)).empty())
            continue;
        const Bytes record = record_in(line, number);
        const Bytes payload(record.begin() + 4, record.end() - 1);
        if (record[3] == end_of_file)
            return bytes;
        if ((record[3] == segment || record[3] == upper_address) && payload != Bytes(2))
            refuse("is too large: no board has more than 32 KiB of flash");
        if (record[3] != data)
            continue;
        const size_t address = record[1] * 256U + record[2];
        if (bytes.empty() && address >= atmega32u4_room)
            refuse("is a bootloader, which only a programmer can install");
        bytes.resize(std::max(bytes.size(), address + payload.size()), 0xff);
        std::copy(payload.begin(), payload.end(), bytes.data() + address);
    }
    refuse("is empty or cut short: it has no end record");
}

void check(const Image &image)
{
    const bool labelled = image.label.magic == USBATXWDT_LABEL_MAGIC;
    const size_t room =
        !labelled || image.label.board == USBATXWDT_BOARD_NANO ? nano_room : atmega32u4_room;
    if (image.bytes.size() > room)
        refuse(fmt::format("is too large: {} bytes, with room for {}", image.bytes.size(), room));
    if (!labelled)
        refuse("has no label at its end, so it is none of the images that update takes");

    uint16_t crc = 0xffff;
    for (const uint8_t byte : image.bytes)
        crc = usbatxwdt_crc(crc, &byte, 1);
    if (crc != 0 || image.label.size != image.bytes.size())
        refuse("is damaged: its CRC or its size isn't what its label says");
    if (image.label.board == USBATXWDT_BOARD_MONITOR && image.bytes.size() != room)
        refuse("doesn't fill the flash, as an image for the monitor board must");
}

} // namespace

Image::Image(const std::string &path)
{
    try {
        bytes = parse_hex(contents_of(path));
        if (bytes.size() >= sizeof label)
            memcpy(&label, &bytes[bytes.size() - sizeof label], sizeof label);
        check(*this);
    } catch (const Error &error) {
        if (error.number == EINVAL)
            refuse(path + " " + error.what());
        throw Error(error.number == EACCES ? EACCES : EINVAL, error.what());
    }
}

} // namespace ctl
