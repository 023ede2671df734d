// SPDX-License-Identifier: MIT
#include "monitor_fixture.h"

#include <numeric>

namespace bench {

Symbol symbol_in(const std::string &image, const std::string &name)
{
    const std::string command = "avr-nm -S " FIRMWARE_DIRECTORY "/" + image + ".elf | grep " + name;
    const std::unique_ptr<FILE, int (*)(FILE *)> listing(popen(command.c_str(), "r"), pclose);
    char text[200];
    if (fgets(text, sizeof text, listing.get()) == nullptr)
        throw std::runtime_error(image + " has no symbol " + name);
    char *rest = nullptr;
    const auto address = static_cast<uint16_t>(strtoul(text, &rest, 16));
    return {address, static_cast<unsigned>(strtoul(rest, nullptr, 16))};
}

void MonitorFixture::install_image(const std::string &image)
{
    auto board = std::make_unique<MonitorBoard>(image);
    board_ = board.get();
    pc = {};
    install(std::move(board));
}

void MonitorFixture::cycle_power()
{
    stick->set_power(false);
    connect();
}

void MonitorFixture::reconnect()
{
    ASSERT_LT(until([&] { return !board().attached(); }, 2s), 2s) << "the chip didn't restart";
    connect();
}

Bytes MonitorFixture::read_register(uint8_t code, uint8_t page)
{
    const usbatxwdt_frame reply = request(USBATXWDT_CMD_READ_REGISTER, {code, page});
    return {reply.payload, reply.payload + reply.length};
}

int MonitorFixture::write_register(uint8_t code, const Bytes &data, uint8_t page, uint8_t command)
{
    usbatxwdt_register transfer{code, page, static_cast<uint8_t>(data.size()), {}};
    std::copy(data.begin(), data.end(), transfer.data);
    return result_of(command, bytes_in(transfer));
}

usbatxwdt_sensors MonitorFixture::sensors()
{
    return payload_in<usbatxwdt_sensors>(request(USBATXWDT_CMD_READ_SENSORS));
}

void MonitorFixture::set_fan(uint8_t fan, uint8_t mode, uint16_t speed)
{
    usbatxwdt_fan change{fan, mode, 0xffff, speed};
    if (mode == USBATXWDT_FAN_DUTY)
        change = {fan, mode, speed, 0xffff};
    ASSERT_EQ(result_of(USBATXWDT_CMD_WRITE_FAN, bytes_in(change)), USBATXWDT_OK);
}

Bytes MonitorFixture::image_named(const std::string &name)
{
    return MonitorBoard(name).flash.contents();
}

unsigned MonitorFixture::system_v_sum(const Bytes &bytes)
{
    unsigned sum = std::accumulate(bytes.begin(), bytes.end(), 0U);
    while (sum > 0xffff)
        sum = (sum & 0xffff) + (sum >> 16);
    return sum;
}

std::vector<std::function<void()>> MonitorFixture::update_steps(const Bytes &image)
{
    std::vector<std::function<void()>> steps;
    const auto write = [&](uint8_t code, const Bytes &data) {
        steps.emplace_back([=, this] { ASSERT_EQ(write_register(code, data), USBATXWDT_OK); });
    };
    steps.emplace_back([this] {
        if (runs() == USBATXWDT_RUNS_BOOTLOADER)
            return;
        ASSERT_EQ(write_register(USBATXWDT_REG_BOOT_NEW_FW, {USBATXWDT_KEY_SWITCH_OVER}),
                  USBATXWDT_OK);
        reconnect();
    });
    write(USBATXWDT_REG_WRITTEN_FW_SIZE, word(image.size() / USBATXWDT_BLOCK_SIZE));
    for (auto at = image.begin(); at != image.end(); at += USBATXWDT_REGISTER_SIZE)
        write(USBATXWDT_REG_WRITTEN_FW_BLOCK, {at, at + USBATXWDT_REGISTER_SIZE});
    const Bytes sum = word(system_v_sum(image));
    write(USBATXWDT_REG_WRITTEN_FW_CHKSUM, sum);
    steps.emplace_back([=, this] { ASSERT_EQ(read_register(USBATXWDT_REG_LOCAL_FW_CHKSUM), sum); });
    write(USBATXWDT_REG_BOOT_NEW_FW, {USBATXWDT_KEY_SWITCH_OVER});
    steps.emplace_back([this] { reconnect(); });
    return steps;
}

Bytes MonitorFixture::bus_transfer(bool reads, const Bytes &data, bool stops)
{
    const auto moved = std::make_shared<std::optional<Bytes>>();
    board().i2c.send({MonitorBoard::i2c_address, reads, data, stops,
                      [moved](const std::optional<Bytes> &bytes) { *moved = bytes; }});
    until([&] { return board().i2c.idle(); }, 200ms);
    if (!*moved)
        throw std::runtime_error("the board didn't acknowledge, or holds the clock");
    return **moved;
}

void MonitorFixture::bus_write(const Bytes &bytes)
{
    bus_transfer(false, bytes, true);
    until([&] { return !board().twi.holds_clock(); }, 200ms);
}

Bytes MonitorFixture::bus_read(const Bytes &command, size_t length)
{
    bus_transfer(false, command, false);
    return bus_transfer(true, Bytes(length), true);
}

} // namespace bench
