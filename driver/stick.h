/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_STICK_H
#define USBATXWDT_STICK_H

#include <linux/hrtimer.h>
#include <linux/ratelimit.h>
#include <linux/wait.h>
#include <linux/watchdog.h>

#include "keeper.h"
#include "link.h"
#include "note.h"
#include "ports.h"

/**
 * struct usbatxwdt_stick - one watchdog device, plugged in or not
 * @lock: guards @keeper, @timer_at, @port and @retired
 * @irq_flags: of whoever holds @lock
 * @keeper: all the logic
 * @timer: runs @keeper in interrupt context, where no task can starve it
 * @timer_at: when @timer expires
 * @link: the way to the device
 * @port: where the device was last seen
 * @serial: its USB serial number as far as that is letters and digits, or ""
 * @retired: it is about to go away, and can't be started
 * @wants_recovery: the link is silent
 * @changed: woken whenever the device has said something
 * @call_for_service: asks the owner to look at the stick, in process context
 * @log_limit: for messages about the link
 * @fit_log_limit: for messages about the timeout
 * @verdict_log_limit: for messages about the verdict and the grace
 * @logged_reason: why the log has last said that nothing is guarded, or NULL
 * @was_down: the log has said that the link is down
 * @grace_checked: boot_grace has been held against the device's limit
 * @wdd: the watchdog core's view
 * @info: likewise
 * @registering: the core is making its nodes
 * @registered: with the watchdog core
 * @timeout_changed: the core's next ping comes with that, not from the feeder
 * @control: /dev/usbatxwdtN, or NULL; set under @lock
 * @note: for its black box
 * @hwmon: its sensors, or NULL
 * @key: the power key, or NULL
 * @lifecycle_node: in the list of sticks to park
 */
struct usbatxwdt_stick {
	spinlock_t lock;
	unsigned long irq_flags;
	struct usbatxwdt_keeper keeper;
	struct hrtimer timer;
	s64 timer_at;
	struct usbatxwdt_link link;
	char port[USBATXWDT_PORT_SIZE];
	char serial[USBATXWDT_PORT_SIZE];
	bool retired;
	bool wants_recovery;
	wait_queue_head_t changed;
	void (*call_for_service)(void);
	struct ratelimit_state log_limit;
	struct ratelimit_state fit_log_limit;
	struct ratelimit_state verdict_log_limit;
	const char *logged_reason;
	bool was_down;
	bool grace_checked;

	struct watchdog_device wdd;
	struct watchdog_info info;
	bool registering;
	bool registered;
	bool timeout_changed;
	struct usbatxwdt_control *control;
	struct usbatxwdt_note note;
	struct usbatxwdt_hwmon *hwmon;
	struct input_dev *key;
	struct list_head lifecycle_node;
};

#define stick_log(level, stick, format, ...) \
	pr_##level("%s: " format "\n", (stick)->port, ##__VA_ARGS__)

void usbatxwdt_stick_init(struct usbatxwdt_stick *stick, const struct usbatxwdt_protocol *protocol,
			  const struct usbatxwdt_policy *policy, void (*call_for_service)(void));
int usbatxwdt_stick_publish(struct usbatxwdt_stick *stick);
bool usbatxwdt_stick_retire(struct usbatxwdt_stick *stick);
void usbatxwdt_stick_exit(struct usbatxwdt_stick *stick);

/* Around every use of the keeper. Locking returns the time; unlocking runs the keeper. */
s64 usbatxwdt_stick_lock(struct usbatxwdt_stick *stick) __acquires(&stick->lock);
void usbatxwdt_stick_unlock(struct usbatxwdt_stick *stick) __releases(&stick->lock);

static inline bool usbatxwdt_stick_can_stop(const struct usbatxwdt_stick *stick)
{
	return READ_ONCE(stick->keeper.session.facts.stop) == USBATXWDT_STOPS;
}

bool usbatxwdt_stick_may_sleep(struct usbatxwdt_stick *stick);
void usbatxwdt_stick_park(struct usbatxwdt_stick *stick, bool rebooting);
void usbatxwdt_stick_unpark(struct usbatxwdt_stick *stick);
bool usbatxwdt_stick_settle(struct usbatxwdt_stick *stick, unsigned long until_jiffies);
void usbatxwdt_stick_await_answer(struct usbatxwdt_stick *stick, unsigned long until_jiffies);

/* watchdog.c, sysfs.c and key.c */
int usbatxwdt_watchdog_register(struct usbatxwdt_stick *stick);
void usbatxwdt_watchdog_unregister(struct usbatxwdt_stick *stick);
extern const struct attribute_group *usbatxwdt_groups[];
ssize_t usbatxwdt_show_id(struct usbatxwdt_stick *stick, char *buf);
ssize_t usbatxwdt_show_port(struct usbatxwdt_stick *stick, char *buf);
int usbatxwdt_key_register(struct usbatxwdt_stick *stick);
void usbatxwdt_key_unregister(struct usbatxwdt_stick *stick);
void usbatxwdt_key_press(struct usbatxwdt_stick *stick);

#endif
