/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module's locks, each of which may be taken under those before it in its chain:
 *
 *   discovery_lock -> pm.c's devices_lock -> a device's lock
 *   discovery_lock -> the tty's or the USB device's lock -> a device's lock
 *   the tty's or the USB device's lock -> priority.c's boost_lock -> an interrupt's request_mutex
 *   the watchdog core's lock -> a device's lock, or a note's
 *   hwmon's lock -> a control node's request_lock -> a device's lock, or a note's
 *   a device's lock -> a control node's changed.lock
 *
 * discovery_lock covers all that sleeps: a device's life, its transport's opening, recovery and
 * closing, and the making of its nodes. A device's lock is a spinlock that interrupts take. It
 * covers the engine, the timer and every write, and taking or dropping it does nothing else. So a
 * ping waits for no device and no task. Outside device.c the engine is read through a snapshot.
 */
#ifndef USBATXWDT_DEVICE_H
#define USBATXWDT_DEVICE_H

#include <linux/hrtimer.h>
#include <linux/wait.h>

#include "engine/engine.h"
#include "ports.h"
#include "transport/transport.h"

struct usbatxwdt_device;

/**
 * struct usbatxwdt_device_ops - how a device reaches those above it; both run in atomic context
 * @notify: passes the engine's actions on
 * @receive_frame: passes a native frame on, under the device's lock
 */
struct usbatxwdt_device_ops {
	void (*notify)(struct usbatxwdt_device *dev, u32 actions);
	void (*receive_frame)(struct usbatxwdt_device *dev, const struct usbatxwdt_frame *frame);
};

/**
 * struct usbatxwdt_device - one watchdog, plugged in or not
 * @protocol: the device's
 * @params: the module's
 * @ops: the frontend's
 * @rescan: asks for usbatxwdt_device_maintain() and for the nodes that are due
 * @lock: guards @engine, @timer_at, @port and @retired
 * @engine: all the logic
 * @timer: runs @engine in interrupt context, where no task can starve it
 * @timer_work: does so instead on PREEMPT_RT, where locks sleep
 * @exiting: @timer_work is to do nothing any more
 * @timer_at: when @timer expires
 * @port: where the device was last seen
 * @retired: it is about to go away, and can't be started
 * @changed: woken whenever the device has said or been told something
 * @transport: the way to the device
 * @mute: as its USB ID says
 * @wants_recovery: the link is silent
 * @recoveries: since it last answered, or -1 once it was reset
 * @pins_module: it can't be stopped, so unloading would reset the machine
 * @warned: the log has said so
 * @pm_node: in the list of devices to suspend
 */
struct usbatxwdt_device {
	const struct usbatxwdt_protocol *protocol;
	const struct usbatxwdt_params *params;
	const struct usbatxwdt_device_ops *ops;
	void (*rescan)(void);

	spinlock_t lock;
	struct usbatxwdt_engine engine;
	struct hrtimer timer;
	struct kthread_work timer_work;
	bool exiting;
	s64 timer_at;
	char port[USBATXWDT_PORT_SIZE];
	bool retired;
	wait_queue_head_t changed;

	struct usbatxwdt_transport transport;
	bool mute;
	bool wants_recovery;
	int recoveries;
	bool pins_module;
	bool warned;
	struct list_head pm_node;
};

#define usbatxwdt_log(level, dev, format, ...) \
	pr_##level("%s: " format "\n", (dev)->port, ##__VA_ARGS__)

int usbatxwdt_timer_worker_init(void);
void usbatxwdt_timer_worker_exit(void);

void usbatxwdt_device_init(struct usbatxwdt_device *dev, const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_params *params, void (*rescan)(void));
int usbatxwdt_device_open(struct usbatxwdt_device *dev, const struct usbatxwdt_location *location,
			  bool mute);
void usbatxwdt_device_maintain(struct usbatxwdt_device *dev, bool may_reset);
void usbatxwdt_device_pin_module(struct usbatxwdt_device *dev);
void usbatxwdt_device_close(struct usbatxwdt_device *dev);
void usbatxwdt_device_exit(struct usbatxwdt_device *dev);

/* Returns false if the event was refused. */
bool usbatxwdt_device_event(struct usbatxwdt_device *dev, enum usbatxwdt_event event, u32 value);
struct usbatxwdt_snapshot usbatxwdt_device_snapshot(struct usbatxwdt_device *dev);
int usbatxwdt_device_send_frame(struct usbatxwdt_device *dev, struct usbatxwdt_frame *frame,
				bool nowayout);
bool usbatxwdt_device_retire(struct usbatxwdt_device *dev, bool retire);
void usbatxwdt_device_set_port(struct usbatxwdt_device *dev, const char *port);
void usbatxwdt_device_get_port(struct usbatxwdt_device *dev, char port[USBATXWDT_PORT_SIZE]);

bool usbatxwdt_device_settle(struct usbatxwdt_device *dev, unsigned long until_jiffies);
void usbatxwdt_device_await_answer(struct usbatxwdt_device *dev, unsigned long until_jiffies);

static inline bool usbatxwdt_device_is_open(const struct usbatxwdt_device *dev)
{
	return dev->transport.ops;
}

#endif
