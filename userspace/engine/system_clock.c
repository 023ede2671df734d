// SPDX-License-Identifier: MIT
// The clocks that the protocols tell a device, in real time.
#include <linux/ktime.h>
#include <time.h>

s64 ktime_get_boottime_seconds(void)
{
    struct timespec uptime = {0};
    clock_gettime(CLOCK_BOOTTIME, &uptime);
    return uptime.tv_sec;
}

s64 ktime_get_real_seconds(void)
{
    return time(NULL);
}
