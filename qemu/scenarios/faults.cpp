// SPDX-License-Identifier: MIT
// A bad link or a bad device: a fed machine stays up, and a hung one is reset.
#include "scenario.h"

namespace bench {

class Faults : public OnHardware {};

TEST_P(Faults, AFifthOfThePacketsSuffer)
{
    boot_and_open(5s);
    // The original obeys corrupt bytes, so for it they are a matter of odds: the model check's.
    usb().set_noise({0.2, 0.2, 0.2, hardware.stick == "native" ? 0.2 : 0}, 1);
    feed_for(12s);
    EXPECT_LE(count_logged("usbatxwdt: 1-1: link"), 10);
    stop_feeding_and_expect_reset(5s);
}

TEST_P(Faults, ACorruptRequestIsRepeated)
{
    boot_and_open(40s);
    usb().set_noise({.corrupted = 0.2}, 2);
    feed_for(5s, 200ms);
    EXPECT_GT(std::stoi(sysfs("link_errors")), 0);
    usb().set_noise({}, 0);
    run("wdio set-timeout 5");
    stop_feeding_and_expect_reset(5s);
}

TEST_P(Faults, ADeviceThatAnswersNothingGarbageOrFloods)
{
    boot_and_open(5s);
    const auto slab_kb = [&] {
        return std::stoi(run("awk '/SUnreclaim/ {print $2}' /proc/meminfo"));
    };
    const int slab_before = slab_kb();
    for (const auto replies :
         {UsbSerial::Replies::none, UsbSerial::Replies::garbage, UsbSerial::Replies::flood}) {
        usb().replies = replies;
        feed_for(6s);
    }
    EXPECT_LE(count_logged("usbatxwdt: 1-1: link"), 10);
    EXPECT_LT(slab_kb() - slab_before, 1024);
    stop_feeding_and_expect_reset(5s);
}

TEST_P(Faults, AClockAtEitherEndOfItsTolerance)
{
    // Polling alone makes the original 4.2 % slow.
    const bool original = hardware.stick == "original";
    boot();
    for (const double error :
         {original ? 1.042 / 0.98 - 1 : 0.005, original ? 1.042 / 1.07 - 1 : -0.005}) {
        stick->chip().clock_error = error;
        load();
        open(5s);
        feed_for(3s, 3s);
        stop_feeding_and_expect_reset(5s);
        if (error > 0)
            await_devices();
    }
}

RUN_ON(Faults, Hardware{"original", "6.12", Controller::uhci}, Hardware{"native", "6.1"});

class Garbage : public OnHardware {};

TEST_P(Garbage, NeverUpsetsTheKernel)
{
    boot_and_open(600s);
    usb().replies = UsbSerial::Replies::flood;
    // Under KASAN an emulated CPU needs most of 1 ms to complete a URB, and would do nothing else.
    usb().flood_gap = 8ms;
    feed_for(2s);
    unplug(*stick);
    await_sysfs("link", "down");
    plug(*stick);
    feed_for(3s);
    magic_close();
    run("rmmod usbatxwdt");
    load();
    run("rmmod usbatxwdt");
    EXPECT_GT(count_logged("link down"), 0);
}

RUN_ON(Garbage, Hardware{"original", "debug"}, Hardware{"native", "debug"});

} // namespace bench
