// SPDX-License-Identifier: MIT
// What the driver and the tool do about the quirks of the devices that others built.
#include "devices/strict/no_name.h"
#include "devices/strict/opendev.h"
#include "devices/strict/original_pic.h"
#include "devices/strict/our_pic.h"
#include "devices/strict/streamlabs.h"
#include "third_party.h"

namespace bench {

class Quirks : public ThirdParty {};

TEST_F(Quirks, NothingIsTouchedUnlessItIsNamed)
{
    choose_model({"stick"});
    auto &hid = add<StrictStick>("hid-stick");
    plug(hid, "2");
    boot();
    run("modprobe -a ch341 usbhid hid_generic && modprobe usbatxwdt port=1-1:hid-stick");
    await_log("1-1: left alone, since a hid-stick has the USB ID 5131:2007");
    stays_up_for(2s);
    EXPECT_EQ(run("ls /sys/class/watchdog"), "");
    EXPECT_THAT(model->usb().received, testing::IsEmpty());
    EXPECT_THAT(hid.usb().received, testing::IsEmpty());
    EXPECT_NE(attempt("echo ttyUSB0:hid-stick >/sys/module/usbatxwdt/parameters/port").status, 0);
    await_log("a HID device has no tty");
}

TEST_F(Quirks, AStickThatCannotStopRefusesRmmodSleepAndShortTimeouts)
{
    choose_model({"stick", "6.12"});
    model->as<NoNameChip>().shortest_step = 180s;
    boot();
    run("modprobe ch341 && modprobe usbatxwdt port=ttyUSB0:stick");
    await_log("can't be stopped");
    EXPECT_EQ(sysfs("can_stop"), "no");
    EXPECT_EQ(sysfs("shortest_timeout"), "180");
    EXPECT_THAT(attempt("rmmod usbatxwdt").output, HasSubstr("in use"));
    EXPECT_THAT(attempt("echo freeze >/sys/power/state").output, HasSubstr("busy"));
    await_log("would reset the sleeping machine");

    run("command exec 3>/dev/watchdog");
    EXPECT_EQ(run("wdio set-timeout 30"), "180");
    await_log("timeout of 30 s: the device needs 180 s, and may be 2500 ms later");
    EXPECT_THAT(attempt("usbatxwdtctl check").output,
                testing::AllOf(HasSubstr("can't be stopped"), HasSubstr("2.5 s later")));
    magic_close();
    unplug(*stick);
    run("await rmmod usbatxwdt");

    plug(*stick);
    run("await test -c /dev/ttyUSB0 && modprobe usbatxwdt port=1-1:stick strict=1");
    run("command exec 3>/dev/watchdog");
    EXPECT_EQ(attempt("wdio set-timeout 30").output, "EINVAL");
    EXPECT_EQ(run("wdio set-timeout 300"), "300");
    launch("poweroff -f");
    pc.usb_on_standby = true;
    expect_stop(Cause::guest_switched_off);
    EXPECT_EQ(model->as<NoNameChip>().step(), 1270s);
}

TEST_F(Quirks, TheHidLinkSurvivesAResetAndAStallAndIsHandedBack)
{
    choose_model({"hid-stick", "debug"});
    boot();
    load_for_model();
    open(600s);
    run("usbreset /dev/bus/usb/001/002");
    await_log("link up");
    model->usb().stall_in();
    ping();
    ASSERT_TRUE(wait_until([&] { return count_logged("link up") == 2; }, 20s));
    magic_close();
    run("echo -1-1 >/sys/module/usbatxwdt/parameters/port");
    await_log("still counting: something else must feed it");
    EXPECT_EQ(model->as<NoNameChip>().step(), 1270s);
    EXPECT_THAT(run("readlink /sys/bus/usb/devices/1-1:1.0/driver"), HasSubstr("usbhid"));
    run("rmmod usbatxwdt");
}

TEST_F(Quirks, TheHidTwinIsOptInAndGuardsWithoutAnEcho)
{
    choose_model({"hid-twin", "debug"});
    boot();
    run("modprobe -a usbhid hid_generic usbatxwdt");
    EXPECT_EQ(run("ls /sys/class/watchdog; rmmod usbatxwdt"), "");
    EXPECT_THAT(model->usb().received, testing::IsEmpty());

    load_for_model();
    await_log("it gives no answer, and its step is assumed");
    open(600s);
    EXPECT_THAT(attempt("usbatxwdtctl --json check").output, HasSubstr("unconfirmed-device"));
    EXPECT_EQ(model->as<NoNameChip>().step(), 590s);
    EXPECT_EQ(sysfs("guarded"), "yes");
}

TEST_F(Quirks, AStreamLabsStickIsArmedAgainAfterABusResetAndASleep)
{
    choose_model({"streamlabs", "6.12"});
    boot();
    load_for_model("boot_grace=30");
    await_log("boot_grace: the device can't give more than 0 s");
    open(40s);
    EXPECT_THAT(attempt("usbatxwdtctl --json check").output, HasSubstr(R"("verdict":"yes")"));
    run("usbreset /dev/bus/usb/001/002");
    await_log("link up");
    EXPECT_TRUE(model->as<StreamLabsChip>().is_counting());

    // The USB core takes the interface away for a sleep.
    run("echo devices >/sys/power/pm_test && echo freeze >/sys/power/state", 1min);
    ASSERT_TRUE(wait_until([&] { return count_logged("link up") == 2; }, 20s));
    EXPECT_TRUE(model->as<StreamLabsChip>().is_counting());
    magic_close();
    run("rmmod usbatxwdt");
    EXPECT_FALSE(model->as<StreamLabsChip>().is_counting());
}

TEST_F(Quirks, AnOriginalPicOnAComPortIsFedWithDtrDown)
{
    choose_model({"pic-com"});
    auto &board = model->as<OriginalPic>();
    board.dtr_stops_it = false;
    boot();
    load_for_model();
    await_log("that dropping DTR stops this board is unconfirmed");
    stays_up_for(8s);
    EXPECT_FALSE(board.dtr());
    EXPECT_EQ(board.writes, 0);
    EXPECT_EQ(sysfs("can_stop"), "unconfirmed");
    open(timeout);
    expect_bite(last_ping, timeout);
}

TEST_F(Quirks, OurPicHasSettingsAndAPowerKey)
{
    choose_model({"our-pic", "debug"});
    boot();
    run("modprobe ftdi_sio && usbatxwdtctl -s ttyUSB0:pic set limit=3 boot-grace=5min");
    EXPECT_EQ(run("usbatxwdtctl -s ttyUSB0:pic get boot-grace"), "5min");
    EXPECT_EQ(attempt("usbatxwdtctl -s 1-1:pic set limit=4 hold=1s").status, 2);
    run(R"(usbatxwdtctl -s 1-1:pic export | sed 's/^rest.*/REST=2.5 s/; s/$/\r/' >/tmp/saved)");
    run("usbatxwdtctl -s 1-1:pic import /tmp/saved");
    EXPECT_EQ(model->as<OurPic>().eeprom(2), 25);
    EXPECT_EQ(model->as<OurPic>().eeprom(5), 3);
    load_for_model();
    EXPECT_EQ(sysfs("can_stop"), "yes");
    EXPECT_THAT(attempt("usbatxwdtctl -s 1-1:pic get").output, HasSubstr("the driver holds"));

    await_log("input: usbatxwdt power button");
    press_and_expect_power_key();
    run("rmmod usbatxwdt");
    EXPECT_EQ(count_logged("unconfirmed"), 0);
}

TEST_F(Quirks, TheToolFeedsAHidStickWithoutTheModule)
{
    choose_model({"hid-stick", "6.12"});
    boot();
    run("modprobe -a usbhid hid_generic && await test -c /dev/hidraw0");
    Duration last_report{};
    port("1").on_write = [&](const Bytes &) { last_report = devices_time(); };
    run("usbatxwdtctl feed 1-1:hid-stick --timeout 10s --floor 10s >/dev/console 2>&1 &");
    stays_up_for(15s);
    run("kill -STOP $!");
    const Duration stopped = now();
    const Stop reset = expect_stop(Cause::stick, 20s);
    const NoNameChip &chip = model->as<NoNameChip>();
    EXPECT_EQ(chip.step(), 10s);
    EXPECT_GT(reset.at, stopped);
    EXPECT_GE(reset.at - last_report, chip.step());
}

TEST_F(Quirks, TheToolFeedsTheHidTwinInReportsOfItsSize)
{
    choose_model({"hid-twin", "6.12"});
    boot();
    run("modprobe -a usbhid hid_generic && await test -c /dev/hidraw0");
    run("usbatxwdtctl feed 1-1:hid-stick --timeout 10s --floor 10s >/dev/kmsg 2>&1 &");
    await_log("Feeding 1-1 with a timeout of 10 s");
    stays_up_for(12s);
    run("kill $! && wait $!");
    EXPECT_EQ(model->as<NoNameChip>().step(), 1270s);
}

TEST_F(Quirks, TheToolFeedsOurPicAndAToggleCircuit)
{
    choose_model({"our-pic", "6.12"});
    boot();
    run("modprobe ftdi_sio && await test -c /dev/ttyUSB0");
    run("usbatxwdtctl feed ttyUSB0:pic --timeout 5s >/dev/kmsg 2>&1 &");
    await_log("Feeding ttyUSB0 with a timeout of 5 s");
    stays_up_for(7s);
    run("kill $! && wait $!");
    stays_up_for(7s);

    // The circuit takes the PIC's place, and lasts for 18 s.
    unplug(*stick);
    auto &toggle = add<StrictStick>("toggle", 20);
    pc.wire(toggle).supply = Pc::Supply::own;
    plug(toggle, "2");
    run("usbatxwdtctl feed 1-2:toggle --floor 0 >/dev/kmsg 2>&1 &");
    stays_up_for(25s);
    run("kill -KILL $!");
    expect_stop(Cause::stick, 30s);
}

TEST_F(Quirks, TheToolFeedsSerialSticksAndLeavesThemAsSafeAsTheyCanBe)
{
    choose_model({"stick"});
    auto &opendev = add<StrictStick>("opendev");
    plug(opendev, "2");
    boot();
    run("modprobe -a ch341 cdc_acm");
    EXPECT_THAT(attempt("usbatxwdtctl -s ttyUSB0 status").output,
                HasSubstr("may be a bought stick"));
    EXPECT_THAT(model->usb().received, testing::IsEmpty());
    run("for each in 1-1:stick ttyACM0:opendev; do usbatxwdtctl feed $each >/dev/kmsg 2>&1 & done");
    await_log("Feeding 1-1 with a timeout of 180 s");
    await_log("Feeding ttyACM0 with a timeout of 180 s");
    unplug(*stick);
    await_log("waiting");
    plug(*stick);
    EXPECT_TRUE(wait_until([&] { return model->as<NoNameChip>().step() == 180s; }, 20s));

    run("killall usbatxwdtctl; wait");
    EXPECT_EQ(model->as<NoNameChip>().step(), 1270s);
    EXPECT_TRUE(opendev.as<OpendevChip>().paused);
    EXPECT_EQ(opendev.as<OpendevChip>().settings, "32532120300");
    EXPECT_THAT(opendev.chip().complaints, testing::IsEmpty());

    opendev.as<OpendevChip>().settings = "32532430300";
    run("usbatxwdtctl feed ttyACM0:opendev >/dev/kmsg 2>&1 &");
    await_log("but it guards nothing: settings");
    EXPECT_THAT(attempt("usbatxwdtctl check").output,
                HasSubstr("CRITICAL: the stick's own settings"));
    run("kill $! && wait $!");

    plug(add<OriginalStick>(), "2");
    run("usbatxwdtctl feed 1-2:usb-wdt --timeout 5s >/dev/kmsg 2>&1 &");
    await_log("Feeding 1-2 with a timeout of 7 s");
    EXPECT_THAT(run("usbatxwdtctl check"), HasSubstr("OK: usbatxwdtctl feed feeds 1-2"));
    run("kill $! && wait $!");
    stays_up_for(9s);
}

class BusyToggle : public ThirdParty {};

TEST_F(BusyToggle, RealTimeHogsDoNotStarveTheEdges)
{
    choose_model({"toggle"});
    boot();
    load_for_model();
    run("echo -1 >/proc/sys/kernel/sched_rt_runtime_us");
    run("stress hog 21");
    stays_up_for(1s);
}

} // namespace bench
