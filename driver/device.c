// SPDX-License-Identifier: GPL-2.0-only
/* Runs an engine: gives it a clock, a lock, a timer and a transport, and carries its actions out. */
#include <linux/module.h>
#include <linux/reboot.h>

#include "compat.h"
#include "device.h"
#include "usbatxwdt/framing.h"

/* Received bytes are decoded with interrupts off, so a flood is taken in pieces. */
#define RECEIVE_CHUNK 64
/* Lets a ping wait for the next tick, which spares its caller the setting of a hardware timer. */
#define PING_SLACK_NS (4 * NSEC_PER_MSEC)
#define RECOVERIES_BEFORE_RESET 2

/* Only on PREEMPT_RT. */
static struct kthread_worker *timer_worker;

static s64 now_ms(void)
{
	return ktime_to_ms(ktime_get());
}

static bool write_request(struct usbatxwdt_device *dev)
{
	enum usbatxwdt_lines lines = dev->engine.session.lines;

	usbatxwdt_transport_move_lines(&dev->transport, lines & USBATXWDT_DROP_LINES,
				       lines & USBATXWDT_RAISE_LINES);
	return usbatxwdt_transport_write(&dev->transport, dev->engine.request.bytes,
					 dev->engine.request.length);
}

/* Does what needs the lock, and returns the actions that are left for act(). */
static u32 handle(struct usbatxwdt_device *dev, s64 now, enum usbatxwdt_event event, u32 value)
{
	struct usbatxwdt_actions actions = usbatxwdt_engine_handle(&dev->engine, now, event, value);
	u32 flags = actions.flags;

	lockdep_assert_held(&dev->lock);
	if (dev->engine.session.frame)
		dev->ops->receive_frame(dev, dev->engine.session.frame);
	if (flags & USBATXWDT_DO_WRITE)
		actions = usbatxwdt_engine_handle(&dev->engine, now, USBATXWDT_EV_WRITTEN,
						  write_request(dev));

	if (actions.wake_at != dev->timer_at) {
		dev->timer_at = actions.wake_at;
		if (actions.wake_at == USBATXWDT_NEVER)
			hrtimer_try_to_cancel(&dev->timer);
		else
			hrtimer_start_range_ns(&dev->timer, ms_to_ktime(actions.wake_at),
					       event == USBATXWDT_EV_PING ? PING_SLACK_NS : 0,
					       HRTIMER_MODE_ABS_HARD);
	}
	return (flags | actions.flags) & ~USBATXWDT_DO_WRITE;
}

static void act(struct usbatxwdt_device *dev, u32 actions)
{
	if (!actions)
		return;
	if (actions & USBATXWDT_DO_RECOVER)
		WRITE_ONCE(dev->wants_recovery, true);
	if (actions & (USBATXWDT_DO_RECOVER | USBATXWDT_NEW_LINK | USBATXWDT_NEW_ROLE))
		dev->rescan();
	dev->ops->notify(dev, actions);
	if (actions & USBATXWDT_DO_BACKSTOP)
		emergency_restart();
}

bool usbatxwdt_device_event(struct usbatxwdt_device *dev, enum usbatxwdt_event event, u32 value)
{
	u32 actions = USBATXWDT_DO_REFUSE;
	unsigned long flags;

	spin_lock_irqsave(&dev->lock, flags);
	if (event != USBATXWDT_EV_START || !dev->retired)
		actions = handle(dev, now_ms(), event, value);
	spin_unlock_irqrestore(&dev->lock, flags);
	act(dev, actions);
	return !(actions & USBATXWDT_DO_REFUSE);
}

static void handle_timer(struct usbatxwdt_device *dev)
{
	unsigned long flags;
	u32 actions;

	spin_lock_irqsave(&dev->lock, flags);
	actions = handle(dev, now_ms(), USBATXWDT_EV_TIMER,
			 dev->engine.link.state != USBATXWDT_LINK_ABSENT &&
			 usbatxwdt_transport_has_unread(&dev->transport));
	spin_unlock_irqrestore(&dev->lock, flags);
	act(dev, actions);
	wake_up_all(&dev->changed);
}

static void timer_work(struct kthread_work *work)
{
	struct usbatxwdt_device *dev = container_of(work, struct usbatxwdt_device, timer_work);

	if (READ_ONCE(dev->exiting))
		return;
	usbatxwdt_transport_boost_irq(&dev->transport);
	handle_timer(dev);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct usbatxwdt_device *dev = container_of(timer, struct usbatxwdt_device, timer);

	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kthread_queue_work(timer_worker, &dev->timer_work);
	else
		handle_timer(dev);
	return HRTIMER_NORESTART;
}

int usbatxwdt_timer_worker_init(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		timer_worker = usbatxwdt_run_urgent_worker("timer");
	return PTR_ERR_OR_ZERO(timer_worker);
}

void usbatxwdt_timer_worker_exit(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kthread_destroy_worker(timer_worker);
}

static void transport_ready(struct usbatxwdt_transport *transport, bool ready)
{
	struct usbatxwdt_device *dev = container_of(transport, struct usbatxwdt_device, transport);

	usbatxwdt_device_event(dev, ready ? USBATXWDT_EV_ATTACH : USBATXWDT_EV_DETACH, dev->mute);
	wake_up_all(&dev->changed);
}

static void transport_receive(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count)
{
	struct usbatxwdt_device *dev = container_of(transport, struct usbatxwdt_device, transport);

	while (count) {
		size_t chunk = min_t(size_t, count, RECEIVE_CHUNK);
		unsigned long flags;
		u32 actions = 0;
		s64 now;

		spin_lock_irqsave(&dev->lock, flags);
		now = now_ms();
		for (count -= chunk; chunk; chunk--)
			actions |= handle(dev, now, USBATXWDT_EV_RECEIVE, *bytes++);
		spin_unlock_irqrestore(&dev->lock, flags);
		act(dev, actions);
	}
	wake_up_all(&dev->changed);
}

struct usbatxwdt_snapshot usbatxwdt_device_snapshot(struct usbatxwdt_device *dev)
{
	struct usbatxwdt_snapshot snapshot;
	unsigned long flags;

	spin_lock_irqsave(&dev->lock, flags);
	usbatxwdt_engine_snapshot(&dev->engine, now_ms(), &snapshot);
	spin_unlock_irqrestore(&dev->lock, flags);
	return snapshot;
}

/* For a tool's frame, which goes between the engine's requests. */
int usbatxwdt_device_send_frame(struct usbatxwdt_device *dev, struct usbatxwdt_frame *frame,
				bool nowayout)
{
	u8 bytes[USBATXWDT_MAX_WIRE_SIZE];
	size_t count = usbatxwdt_encode(frame, USBATXWDT_REQUEST_START, bytes);
	struct usbatxwdt_snapshot snapshot;
	int err;

	spin_lock_irq(&dev->lock);
	usbatxwdt_engine_snapshot(&dev->engine, now_ms(), &snapshot);
	err = usbatxwdt_check_frame(&snapshot, frame, nowayout);
	if (!err && snapshot.link != USBATXWDT_LINK_UP)
		err = -ENOLINK;
	if (!err && (snapshot.request == USBATXWDT_REQUEST_SENT ||
		     !usbatxwdt_transport_write(&dev->transport, bytes, count)))
		err = -EBUSY;
	spin_unlock_irq(&dev->lock);
	return err;
}

/* Keeps a watchdog from starting, or lets it again. Fails for one that has been started. */
bool usbatxwdt_device_retire(struct usbatxwdt_device *dev, bool retire)
{
	spin_lock_irq(&dev->lock);
	WRITE_ONCE(dev->retired, retire && dev->engine.deadline.awake != USBATXWDT_DEADLINE_RUNNING);
	spin_unlock_irq(&dev->lock);
	return dev->retired;
}

void usbatxwdt_device_set_port(struct usbatxwdt_device *dev, const char *port)
{
	spin_lock_irq(&dev->lock);
	strscpy(dev->port, port, sizeof(dev->port));
	spin_unlock_irq(&dev->lock);
}

void usbatxwdt_device_get_port(struct usbatxwdt_device *dev, char port[USBATXWDT_PORT_SIZE])
{
	spin_lock_irq(&dev->lock);
	memcpy(port, dev->port, sizeof(dev->port));
	spin_unlock_irq(&dev->lock);
}

static bool await(struct usbatxwdt_device *dev, bool (*done)(struct usbatxwdt_device *),
		  unsigned long until_jiffies)
{
	return wait_event_timeout(dev->changed, done(dev), max_t(long, until_jiffies - jiffies, 0));
}

static bool has_settled(struct usbatxwdt_device *dev)
{
	return usbatxwdt_device_snapshot(dev).settled && !atomic_read(&dev->transport.busy);
}

/* Waits for a suspended device to confirm, and logs it if it doesn't. */
bool usbatxwdt_device_settle(struct usbatxwdt_device *dev, unsigned long until_jiffies)
{
	if (await(dev, has_settled, until_jiffies))
		return true;
	usbatxwdt_log(crit, dev, "the device did not confirm the %s, and may reset the machine",
		      usbatxwdt_device_snapshot(dev).request_type == USBATXWDT_GRACE ? "boot grace" : "stop");
	return false;
}

static bool has_answered(struct usbatxwdt_device *dev)
{
	enum usbatxwdt_link_state link = usbatxwdt_device_snapshot(dev).link;

	return link == USBATXWDT_LINK_UP || link == USBATXWDT_LINK_ABSENT;
}

void usbatxwdt_device_await_answer(struct usbatxwdt_device *dev, unsigned long until_jiffies)
{
	await(dev, has_answered, until_jiffies);
}

/* @dev is zeroed but for its @ops. */
void usbatxwdt_device_init(struct usbatxwdt_device *dev, const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_params *params, void (*rescan)(void))
{
	dev->protocol = protocol;
	dev->params = params;
	dev->rescan = rescan;
	spin_lock_init(&dev->lock);
	usbatxwdt_engine_init(&dev->engine, protocol, params);
	hrtimer_setup(&dev->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	kthread_init_work(&dev->timer_work, timer_work);
	dev->timer_at = USBATXWDT_NEVER;
	init_waitqueue_head(&dev->changed);
	dev->transport.config = (struct usbatxwdt_transport_config){
		.ready = transport_ready,
		.receive = transport_receive,
		.baud = protocol->baud,
		.two_stop_bits = protocol->two_stop_bits,
		.moves_lines = protocol->moves_lines,
		.hid = protocol->bus == USBATXWDT_BUS_HID,
		.report_size = USBATXWDT_REPORT_SIZE,
	};
}

int usbatxwdt_device_open(struct usbatxwdt_device *dev, const struct usbatxwdt_location *location,
			  bool mute)
{
	dev->mute = mute;
	return usbatxwdt_transport_open(&dev->transport, location);
}

/* Gets a silent link going, and closes a lost one. */
void usbatxwdt_device_maintain(struct usbatxwdt_device *dev, bool may_reset)
{
	if (usbatxwdt_device_snapshot(dev).link == USBATXWDT_LINK_UP) {
		dev->recoveries = 0;
	} else if (READ_ONCE(dev->wants_recovery)) {
		WRITE_ONCE(dev->wants_recovery, false);
		may_reset &= dev->recoveries >= RECOVERIES_BEFORE_RESET;
		if (usbatxwdt_transport_recover(&dev->transport, may_reset))
			dev->recoveries = -1;
		else if (dev->recoveries >= 0)
			dev->recoveries = min(dev->recoveries + 1, RECOVERIES_BEFORE_RESET);
	}
	if (READ_ONCE(dev->transport.lost))
		usbatxwdt_transport_close(&dev->transport);
}

/* For as long as it has to feed the device. rmmod can't be told the reason, so the log is. */
void usbatxwdt_device_pin_module(struct usbatxwdt_device *dev)
{
	struct usbatxwdt_snapshot snapshot = usbatxwdt_device_snapshot(dev);
	bool pin = usbatxwdt_device_is_open(dev) && snapshot.hw.stop != USBATXWDT_STOPS;
	bool never = snapshot.hw.stop == USBATXWDT_NEVER_STOPS;

	/* A board that may stop can still turn out to be one that does. */
	if (pin && !dev->warned &&
	    (never || snapshot.link == USBATXWDT_LINK_UP || snapshot.link == USBATXWDT_LINK_SILENT)) {
		dev->warned = true;
		usbatxwdt_log(warn, dev, "%s; fed while no program feeds it; rmmod and sleep are refused",
			      never ? "can't be stopped" : "that dropping DTR stops this board is unconfirmed");
		if (dev->mute)
			usbatxwdt_log(warn, dev, "it gives no answer, and its step is assumed: time a reset");
	}
	if (pin && !dev->pins_module)
		pin = try_module_get(THIS_MODULE);
	else if (!pin && dev->pins_module)
		module_put(THIS_MODULE);
	dev->pins_module = pin;
}

/* Disarms the device and lets go of it. After that only the frontend brings events. */
void usbatxwdt_device_close(struct usbatxwdt_device *dev)
{
	usbatxwdt_device_retire(dev, true);
	usbatxwdt_device_event(dev, USBATXWDT_EV_SUSPEND, false);
	usbatxwdt_device_settle(dev, jiffies + msecs_to_jiffies(USBATXWDT_SETTLE_MS));
	usbatxwdt_transport_close(&dev->transport);
	if (dev->pins_module)
		usbatxwdt_log(crit, dev, "let go, but still counting: something else must feed it");
	usbatxwdt_device_pin_module(dev);
}

/* Once the frontend is gone too. */
void usbatxwdt_device_exit(struct usbatxwdt_device *dev)
{
	/* The work and the timer start each other. */
	WRITE_ONCE(dev->exiting, true);
	kthread_cancel_work_sync(&dev->timer_work);
	hrtimer_cancel(&dev->timer);
	kthread_cancel_work_sync(&dev->timer_work);
}
