// SPDX-License-Identifier: MIT
#include "scenario.h"

namespace bench {

class KUnit : public Scenario {};

TEST_F(KUnit, AllSuitesPass)
{
    choose({"original", "debug"});
    boot();
    run("modprobe cdc_acm && modprobe usbatxwdt_test", 5min);
    run("rmmod usbatxwdt_test");

    EXPECT_EQ(count_logged("not ok"), 0);
    for (const std::string suite : {"device", "floor", "steps", "hid_stick", "native", "opendev",
                                    "pic", "ports", "stick", "streamlabs", "toggle", "usb_wdt"})
        EXPECT_EQ(count_logged("# " + suite + ": pass:"), 1) << suite;
    EXPECT_EQ(count_logged("# Totals:"), count_logged("fail:0 skip:0") / 2);
}

} // namespace bench
