/* SPDX-License-Identifier: MIT */
/* The little of the kernel that the driver's engine and protocols need, to run in a program. */
#ifndef KERNEL_SHIM_H
#define KERNEL_SHIM_H

#include <assert.h>
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef int32_t s32;
typedef int64_t s64;

#define S64_MAX INT64_MAX
#define BIT(n) (1U << (n))

#ifdef __cplusplus
extern "C" {
#endif
/* For the program to define. */
s64 ktime_get_boottime_seconds(void);
s64 ktime_get_real_seconds(void);
#ifdef __cplusplus
}
#endif

#ifndef __cplusplus
#undef static_assert
#define static_assert(condition) _Static_assert(condition, #condition)
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define min3(a, b, c) min(min(a, b), c)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)
#define cpu_to_le16(value) ((u16)(value))
#define cpu_to_le32(value) ((u32)(value))
#define le16_to_cpu(value) (value)
#define le32_to_cpu(value) (value)
#define STRINGIFY(text) #text
#define __stringify(text) STRINGIFY(text)
#define scnprintf snprintf

/* A program sets a parameter through a pointer of its name. */
struct kernel_param;
#define module_param_call(name, set, get, variable, mode)                                          \
    __typeof__(variable) parameter_##name = (variable)
#define MODULE_PARM_DESC(name, text)
#define param_set_uint_minmax(text, parameter, least, most) 0

static inline size_t str_has_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
}

static inline int strscpy(char *to, const char *from, size_t size)
{
    return (size_t)snprintf(to, size, "%s", from) < size ? 0 : -1;
}

static inline char *strim(char *text)
{
    for (size_t end = strlen(text); end != 0 && isspace((u8)text[end - 1]); end--)
        text[end - 1] = 0;
    while (isspace((u8)*text))
        text++;
    return text;
}
#endif

#endif
