// SPDX-License-Identifier: MIT
#include "timer.h"

namespace usbatxwdt {

void Timer::start(usbatxwdt_state mode, uint32_t ms)
{
    mode_ = mode;
    left_ms_ = ms;
    static_assert(USBATXWDT_CAUSE_TIMEOUT == +USBATXWDT_STATE_ARMED &&
                      USBATXWDT_CAUSE_BOOT_HANG == +USBATXWDT_STATE_GRACE,
                  "these modes are their causes");
    cause_ = mode;
    if (testing())
        cause_ = USBATXWDT_CAUSE_SELF_TEST;
}

bool Timer::poll(uint8_t elapsed_ms, bool jumper)
{
    const bool held = in_grace() && jumper;
    return running() && !held && count_down(left_ms_, elapsed_ms);
}

uint32_t multiply(uint16_t count, uint32_t unit)
{
    uint32_t product = 0;
    for (; count != 0; count /= 2, unit *= 2)
        if (count % 2 != 0)
            product += unit;
    return product;
}

} // namespace usbatxwdt
