// SPDX-License-Identifier: MIT
// The clocks that the protocols tell a device, in virtual time.
#include <linux/ktime.h>

s64 rig_uptime_s;

s64 ktime_get_boottime_seconds(void)
{
    return rig_uptime_s;
}

s64 ktime_get_real_seconds(void)
{
    return 0;
}
