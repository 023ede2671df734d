// SPDX-License-Identifier: MIT
#pragma once

#include "devices/monitor_board.h"
#include "fixture.h"
#include "usbatxwdt/registers.h"

namespace bench {

inline Bytes word(unsigned value)
{
    return {static_cast<uint8_t>(value), static_cast<uint8_t>(value >> 8)};
}

struct Symbol {
    unsigned address;
    unsigned size;
};

// As the linker has placed it in an image.
Symbol symbol_in(const std::string &image, const std::string &name);

// The monitor board in a PC. The test also plays the master of its I2C bus.
class MonitorFixture : public Fixture {
protected:
    void SetUp() override { install_image("monitor"); }
    void install_image(const std::string &image);
    MonitorBoard &board() { return *board_; }
    void cycle_power();
    // For a restart that is about to come.
    void reconnect();

    // Over USB.
    Bytes read_register(uint8_t code, uint8_t page = 0);
    int write_register(uint8_t code, const Bytes &data, uint8_t page = 0,
                       uint8_t command = USBATXWDT_CMD_CONTROL_REGISTER);
    int runs() { return read_register(USBATXWDT_REG_BOOT_NEW_FW).at(0); }
    usbatxwdt_sensors sensors();
    void set_fan(uint8_t fan, uint8_t mode, uint16_t speed = 0xffff);

    // Each step of an update, from the running firmware to the switch back.
    std::vector<std::function<void()>> update_steps(const Bytes &image);
    static Bytes image_named(const std::string &name);
    static unsigned system_v_sum(const Bytes &bytes);

    // Over I2C. These throw unless the board acknowledges.
    void bus_write(const Bytes &bytes);
    Bytes bus_read(const Bytes &command, size_t length);

private:
    Bytes bus_transfer(bool reads, const Bytes &data, bool stops);

    MonitorBoard *board_ = nullptr;
};

} // namespace bench
