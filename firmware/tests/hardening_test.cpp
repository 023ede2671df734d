// SPDX-License-Identifier: MIT
// Each measure of the hardened build, with each compiler. campaigns/ flips bits at random.
#include "monitor_fixture.h"

namespace bench {
namespace {

class Hardening : public MonitorFixture, public testing::WithParamInterface<std::string> {
protected:
    void SetUp() override { install_image(image()); }
    static std::string image()
    {
        return GetParam() == "gcc" ? "monitor" : "variants/monitor-clang";
    }

    static Symbol symbol(const std::string &name) { return symbol_in(image(), name); }
    uint32_t repairs()
    {
        const Bytes count = read_register(USBATXWDT_REG_TMR_ERROR_CNT);
        return count.at(0) | count.at(1) << 8;
    }
    void expect_restart_and_bite(const std::function<void()> &fault)
    {
        connect();
        const unsigned resets = board().resets;
        ping(1s);
        pass(100ms);
        fault();
        const Duration took = until_outputs(line, 2s) + 100ms;
        EXPECT_EQ(board().resets, resets + 1);
        EXPECT_GE(took, 1s);
        EXPECT_LE(took, 1400ms);
        until_outputs(0);
    }
};

TEST_P(Hardening, AFlipInAnyCopyIsRepairedAndCounted)
{
    const Symbol copies = symbol("copies");
    ping(60s);
    const Duration pinged = now;
    unsigned flips = 0;
    for (unsigned at = 0; at < copies.size; at++, flips++) {
        // In the middle of a step a flipped pointer may end in a restart, as the campaigns show.
        for (; !board().sleeps(); now += 100us)
            pc.advance(100us);
        board().flip(copies.address + at, at % 8);
        pass(20ms);
    }
    pass(20ms);
    // Some hit a byte that a step was about to overwrite.
    EXPECT_LE(repairs(), flips);
    EXPECT_GT(repairs(), flips * 8 / 10);
    EXPECT_NEAR(status().left_ms, (60'470ms - (now - pinged)) / 1ms, 10);
    EXPECT_EQ(read_register(USBATXWDT_REG_STATUS_CML), Bytes{USBATXWDT_CML_REPAIRED});
    EXPECT_EQ(write_register(USBATXWDT_REG_TMR_ERROR_CNT, Bytes(4)), USBATXWDT_OK);
    EXPECT_EQ(repairs(), 0);
    EXPECT_EQ(board().resets, 1);
}

TEST_P(Hardening, ConstantsAndPeripheralsArePutBack)
{
    // The constants, TCCR0B, OCR0A, TCCR1A, ICR1, TWAR, USBCON, DDRC and PORTC.
    for (const uint16_t address : {0x100, 0x120, 0x45, 0x47, 0x80, 0x86, 0xba, 0xd8, 0x27, 0x28}) {
        const uint8_t before = board().ram(address);
        board().flip(address, address == 0x45 ? 0 : 6);
        pass(20ms);
        EXPECT_EQ(board().ram(address), before) << std::hex << address;
    }
    EXPECT_EQ(board().outputs_seen, 0);
}

TEST_P(Hardening, UnusedFlashTheBootloaderAndABrokenStackGuardRestartTheChip)
{
    for (const uint32_t address : {0x0000, 0x6fd0, 0x7000})
        expect_restart_and_bite([&] { board().jump_to(address); });
    expect_restart_and_bite([&] { board().flip(symbol("__heap_start").address, 0); });
    EXPECT_EQ(board().flash_byte(0x6fd1), 0xcf);
}

TEST_P(Hardening, DamagedFlashIsFoundAndNotRunAgain)
{
    board().flash_byte(0x6fd0) ^= 1;
    EXPECT_LT(until([&] { return board().in_bootloader(); }), 30s);
    connect();
    EXPECT_EQ(+status().flags, USBATXWDT_FLAG_UPDATING);
}

TEST_P(Hardening, ItWorksAndFitsItsMemory)
{
    for (int code = 0; code < 256; code++) {
        bus_read({static_cast<uint8_t>(code)}, 2);
        read_register(code);
        request(code, Bytes(40, code == USBATXWDT_CMD_PING ? 1 : 0));
    }
    pass(200ms);
    write(bytes_of("ON?RST?OFF?ON"));
    write_register(USBATXWDT_REG_TEMP_CURVE_POINTS, Bytes(13));
    pass(1s);
    set_fan(1, USBATXWDT_FAN_RPM, 2000);
    ping(8s);
    EXPECT_NEAR(seconds(until_outputs(line)), 8.23, 0.05);
    EXPECT_NEAR(board().fans[1].rpm, 2000, 100);
    EXPECT_EQ(repairs(), 0);

    const unsigned guard_end = symbol("__heap_start").address + 4;
    const unsigned stack = board().stack_bytes(guard_end);
    printf("flash %u, RAM %u, stack %u\n", symbol("__data_load_end").address, guard_end - 0x100,
           stack);
    EXPECT_LE(guard_end + stack + 24, 0xb00) << "an interrupt must still fit";
    EXPECT_EQ(board().resets, 1);
}

RUN_ON(Hardening, "gcc", "clang");

} // namespace
} // namespace bench
