/* SPDX-License-Identifier: GPL-2.0-only */
/* The code uses the newest kernel's names. This maps them back as far as 5.10, as compat.mk finds them. */
#ifndef USBATXWDT_COMPAT_H
#define USBATXWDT_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/tty.h>

#ifndef N_DEVELOPMENT
#define N_DEVELOPMENT 29
#endif

#ifndef HAVE_TTY_KOPEN_EXCLUSIVE
#define tty_kopen_exclusive tty_kopen
#endif

#ifdef HAVE_LDISC_BY_NUMBER
#define tty_register_ldisc(ops) ({ struct tty_ldisc_ops *__ops = (ops); tty_register_ldisc(__ops->num, __ops); })
#define tty_unregister_ldisc(ops) tty_unregister_ldisc((ops)->num)
#endif

#if defined(HAVE_LDISC_U8)
#define ldisc_flag_t const u8
#elif defined(HAVE_LDISC_CONST)
#define ldisc_flag_t const char
#else
#define ldisc_flag_t char
#endif

#ifdef HAVE_LDISC_SIZE_T
#define ldisc_count_t size_t
#else
#define ldisc_count_t int
#endif

#ifdef NO_SCHED_SETATTR
#define sched_setattr_nocheck(task, attr) ((void)(task), (void)(attr), -EPERM)
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer, enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

#endif
