// SPDX-License-Identifier: MIT
// An ATtiny85's image in simavr, with Linux at the other end of its two USB pins.
#include <linux/watchdog.h>

#include "devices/digispark.h"
#include "scenario.h"

namespace bench {

// Ours, or the one of make test HEX=file. So this asks only what the original stick can do.
class AnyImage : public OnHardware {};

TEST_P(AnyImage, IsQuietWhenFedOrClosedAndResetsAHangAndAPanic)
{
    boot();
    EXPECT_EQ(run("cat /sys/bus/usb/devices/1-1/speed"), "1.5");
    load();
    run("test -e /sys/bus/usb/drivers/cdc_acm/1-1:1.0");
    open(4s);
    feed_for(5s);
    magic_close();
    stays_up_for(5s);
    open(4s);
    stop_feeding_and_expect_reset(4s);

    await_devices();
    load();
    EXPECT_EQ(sysfs("link"), "up");
    open(4s);
    keep_feeding();
    expect_reset_after(panic(), 4s);
}

RUN_ON(AnyImage, Hardware{"image", "6.1"}, Hardware{"image", "6.12", Controller::uhci},
       Hardware{"image", "6.1", Controller::ohci});

class Attiny85 : public Scenario {
protected:
    void SetUp() override { choose({"attiny85", "6.12"}); }
};

TEST_F(Attiny85, ComesUpBehindMicronucleusAndSaysWhyItReset)
{
    dynamic_cast<Digispark &>(*stick).add_micronucleus();
    // The pulse takes the stick's own power away, so each boot is a cold one.
    pc.line_cuts_usb = true;
    boot_and_open(3s);
    stop_feeding_and_expect_reset(3s);

    await_devices();
    load();
    EXPECT_EQ(run("cat /sys/bus/usb/devices/1-1/serial"), "5E5F6061626364656667");
    EXPECT_EQ(sysfs("bootstatus"), std::to_string(WDIOF_CARDRESET));
    EXPECT_EQ(sysfs("reset_reason"), "timeout");
    EXPECT_EQ(sysfs("reset_count"), "1");
    EXPECT_THAT(run("usbatxwdtctl status"), HasSubstr("attiny85"));
    EXPECT_THAT(run("usbatxwdtctl log"), HasSubstr("timeout"));
}

TEST_F(Attiny85, IsQuietThroughARebootAndGuardsAgainAfterAChipReset)
{
    boot_and_open(3s);
    launch("reboot -f");
    expect_stop(Cause::guest_restarted);
    await_devices();
    load();
    open(6s);
    stick->chip().pull_reset_pin();
    feed_for(3s);
    await_sysfs("link", "up");
    stop_feeding_and_expect_reset(6s);
}

TEST_F(Attiny85, HasTheJumperTheGraceAndTheLimit)
{
    boot();
    load();
    run("usbatxwdtctl set boot-grace=2s limit=2");
    open(3s);
    pc.wire(*stick).jumper = true;
    await_sysfs("blocked", "jumper");
    stays_up_for(4s);
    const Duration pulled = now();
    pc.wire(*stick).jumper = false;
    const Stop first = expect_stop(Cause::stick, 10s);
    EXPECT_GE(first.at - pulled, 3s);
    EXPECT_GE(expect_stop(Cause::stick, 10s).at - first.at, 2s);
    EXPECT_TRUE(wait_until([&] { return pc.running(); }, 5s));
    stays_up_for(4s);

    await_devices();
    load();
    EXPECT_EQ(sysfs("reset_reason"), "boot-hang");
    await_log("not guarding: the device has reached its limit");
}

} // namespace bench
