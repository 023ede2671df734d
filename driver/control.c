// SPDX-License-Identifier: GPL-2.0-only
/* /dev/usbatxwdtN: carries a tool's frames while the driver holds the port. See docs/driver.md. */
#include <linux/delay.h>
#include <linux/idr.h>
#include <linux/kfifo.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "control.h"
#include "stick.h"
#include "usbatxwdt/framing.h"

#define REPLY_MS 500
/* Leaves the link free for pings. */
#define REQUEST_GAP_MS 20
#define QUEUED_FRAMES 32

/**
 * struct usbatxwdt_control - the node, which open files keep beyond its stick
 * @misc: the device
 * @name: its name
 * @number: the N in that
 * @users: the stick and the open files
 * @request_lock: one request at a time; guards @stick and @sequence
 * @stick: NULL once it is gone
 * @sequence: of the latest request
 * @changed: its lock guards @readers, their queues and @asker
 * @readers: the open files
 * @asker: the one that waits for a reply
 */
struct usbatxwdt_control {
	struct miscdevice misc;
	char name[16];
	int number;
	struct kref users;
	struct mutex request_lock;
	struct usbatxwdt_stick *stick;
	u16 sequence;
	wait_queue_head_t changed;
	struct list_head readers;
	struct reader *asker;
};

struct reader {
	struct usbatxwdt_control *control;
	struct list_head node;
	__le16 own_sequence;
	DECLARE_KFIFO(frames, struct usbatxwdt_frame, QUEUED_FRAMES);
};

static DEFINE_IDA(numbers);

static void free_control(struct kref *users)
{
	kfree(container_of(users, struct usbatxwdt_control, users));
}

static struct reader *new_reader(struct usbatxwdt_control *control)
{
	struct reader *reader = kzalloc(sizeof(*reader), GFP_KERNEL);

	if (reader) {
		reader->control = control;
		INIT_KFIFO(reader->frames);
	}
	return reader;
}

static int control_open(struct inode *inode, struct file *file)
{
	struct usbatxwdt_control *control = container_of(file->private_data, typeof(*control), misc);
	struct reader *reader = new_reader(control);

	if (!reader)
		return -ENOMEM;
	kref_get(&control->users);
	spin_lock_irq(&control->changed.lock);
	list_add(&reader->node, &control->readers);
	spin_unlock_irq(&control->changed.lock);
	file->private_data = reader;
	return stream_open(inode, file);
}

static int control_release(struct inode *inode, struct file *file)
{
	struct reader *reader = file->private_data;
	struct usbatxwdt_control *control = reader->control;

	spin_lock_irq(&control->changed.lock);
	list_del(&reader->node);
	spin_unlock_irq(&control->changed.lock);
	kfree(reader);
	kref_put(&control->users, free_control);
	return 0;
}

/* A reader that falls behind loses its oldest frame. */
static void queue_frame(struct reader *reader, const struct usbatxwdt_frame *frame, __le16 sequence)
{
	struct usbatxwdt_frame copy = *frame;

	copy.sequence = sequence;
	if (kfifo_is_full(&reader->frames))
		kfifo_skip(&reader->frames);
	kfifo_put(&reader->frames, copy);
}

void usbatxwdt_control_deliver(struct usbatxwdt_stick *stick, const struct usbatxwdt_frame *frame)
{
	struct usbatxwdt_control *control = stick->control;
	struct reader *reader;

	if (!control || usbatxwdt_access_of(frame->code) == USBATXWDT_ACCESS_FEEDER)
		return;
	spin_lock(&control->changed.lock);
	if (frame->code == USBATXWDT_EVENT) {
		list_for_each_entry(reader, &control->readers, node)
			queue_frame(reader, frame, 0);
	} else if (control->asker && le16_to_cpu(frame->sequence) == control->sequence) {
		queue_frame(control->asker, frame, control->asker->own_sequence);
		control->asker = NULL;
	}
	spin_unlock(&control->changed.lock);
	wake_up_all(&control->changed);
}

static bool has_news(struct reader *reader)
{
	return !kfifo_is_empty(&reader->frames) || !READ_ONCE(reader->control->stick);
}

static ssize_t control_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct reader *reader = file->private_data;
	wait_queue_head_t *changed = &reader->control->changed;
	struct usbatxwdt_frame frame;

	if (size < USBATXWDT_HEADER_SIZE + USBATXWDT_MAX_PAYLOAD)
		return -EINVAL;
	while (!kfifo_out_spinlocked(&reader->frames, &frame, 1, &changed->lock)) {
		if (!READ_ONCE(reader->control->stick))
			return -ENODEV;
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(*changed, has_news(reader)))
			return -ERESTARTSYS;
	}
	size = USBATXWDT_HEADER_SIZE + frame.length;
	return copy_to_user(buffer, &frame, size) ? -EFAULT : size;
}

static __poll_t control_poll(struct file *file, poll_table *table)
{
	struct reader *reader = file->private_data;

	poll_wait(file, &reader->control->changed, table);
	return EPOLLOUT | (has_news(reader) ? EPOLLIN : 0);
}

static int try_to_send(struct usbatxwdt_stick *stick, struct usbatxwdt_frame *frame)
{
	u8 bytes[USBATXWDT_MAX_WIRE_SIZE];
	size_t count = usbatxwdt_encode(frame, USBATXWDT_REQUEST_START, bytes);
	enum usbatxwdt_admission admission;
	int err = 0;

	usbatxwdt_stick_lock(stick);
	admission = usbatxwdt_admit(&stick->keeper, frame,
				    test_bit(WDOG_NO_WAY_OUT, &stick->wdd.status));
	if (admission != USBATXWDT_ADMITTED)
		err = admission == USBATXWDT_FORBIDDEN ? -EPERM : -ETXTBSY;
	else if (!stick->keeper.answering)
		err = -ENOLINK;
	else if (frame->code == USBATXWDT_CMD_NOTE && usbatxwdt_note_came_first(stick))
		err = -ECANCELED;
	else if (stick->keeper.awaited || !usbatxwdt_link_write(&stick->link, bytes, count))
		err = -EBUSY;
	else if (frame->code == USBATXWDT_CMD_NOTE)
		usbatxwdt_note_sent(stick, frame->payload[0]);
	usbatxwdt_stick_unlock(stick);
	return err;
}

static void set_asker(struct usbatxwdt_control *control, struct reader *reader)
{
	spin_lock_irq(&control->changed.lock);
	control->asker = reader;
	control->sequence++;
	spin_unlock_irq(&control->changed.lock);
}

static int ask_locked(struct reader *reader, struct usbatxwdt_frame *frame)
{
	struct usbatxwdt_control *control = reader->control;
	int tries = REPLY_MS / REQUEST_GAP_MS;
	int err = -EBUSY;

	if (!control->stick)
		return -ENODEV;
	reader->own_sequence = frame->sequence;
	set_asker(control, reader);
	frame->sequence = cpu_to_le16(control->sequence);
	/* An update has a thousand requests, and no ping matters meanwhile. */
	if (READ_ONCE(control->stick->keeper.session.facts.updating))
		err = try_to_send(control->stick, frame);
	while (err == -EBUSY && tries--) {
		msleep(REQUEST_GAP_MS);
		err = try_to_send(control->stick, frame);
	}
	if (!err && !wait_event_timeout(control->changed, !READ_ONCE(control->asker),
					msecs_to_jiffies(REPLY_MS)))
		err = -ETIMEDOUT;
	set_asker(control, NULL);
	return err;
}

static int ask(struct reader *reader, struct usbatxwdt_frame *frame)
{
	int err;

	if (mutex_lock_interruptible(&reader->control->request_lock))
		return -ERESTARTSYS;
	err = ask_locked(reader, frame);
	mutex_unlock(&reader->control->request_lock);
	return err;
}

int usbatxwdt_control_ask(struct usbatxwdt_stick *stick, u8 code, void *payload, u8 size)
{
	struct reader *reader = new_reader(stick->control);
	struct usbatxwdt_frame frame = { .length = size, .code = code };
	int err;

	if (!reader)
		return -ENOMEM;
	memcpy(frame.payload, payload, size);
	err = ask(reader, &frame);
	if (!err && (!kfifo_get(&reader->frames, &frame) || frame.result != USBATXWDT_OK ||
		     frame.length < size))
		err = -EIO;
	if (!err)
		memcpy(payload, frame.payload, size);
	kfree(reader);
	return err;
}

static ssize_t control_write(struct file *file, const char __user *buffer, size_t size,
			     loff_t *offset)
{
	struct usbatxwdt_frame frame = {};

	if (size > USBATXWDT_HEADER_SIZE + USBATXWDT_MAX_PAYLOAD)
		return -EMSGSIZE;
	if (copy_from_user(&frame, buffer, size))
		return -EFAULT;
	if (size != USBATXWDT_HEADER_SIZE + frame.length)
		return -EINVAL;
	return ask(file->private_data, &frame) ?: size;
}

static const struct file_operations control_ops = {
	.owner = THIS_MODULE,
	.open = control_open,
	.release = control_release,
	.read = control_read,
	.write = control_write,
	.poll = control_poll,
};

/* A stick that controls another machine has no watchdog to carry these. */
static struct usbatxwdt_stick *stick_behind(struct device *dev)
{
	return container_of(dev_get_drvdata(dev), struct usbatxwdt_control, misc)->stick;
}

static ssize_t control_id_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return usbatxwdt_show_id(stick_behind(dev), buf);
}

static ssize_t control_port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return usbatxwdt_show_port(stick_behind(dev), buf);
}

static struct device_attribute control_id = __ATTR(id, 0444, control_id_show, NULL);
static struct device_attribute control_port = __ATTR(port, 0444, control_port_show, NULL);
static struct attribute *control_attrs[] = { &control_id.attr, &control_port.attr, NULL };
ATTRIBUTE_GROUPS(control);

static void set_control(struct usbatxwdt_stick *stick, struct usbatxwdt_control *control)
{
	usbatxwdt_stick_lock(stick);
	stick->control = control;
	usbatxwdt_stick_unlock(stick);
}

int usbatxwdt_control_register(struct usbatxwdt_stick *stick)
{
	struct usbatxwdt_control *control = kzalloc(sizeof(*control), GFP_KERNEL);
	int err;

	if (!control)
		return -ENOMEM;
	kref_init(&control->users);
	mutex_init(&control->request_lock);
	init_waitqueue_head(&control->changed);
	INIT_LIST_HEAD(&control->readers);
	control->stick = stick;
	control->misc = (struct miscdevice){
		.minor = MISC_DYNAMIC_MINOR,
		.name = control->name,
		.fops = &control_ops,
		.groups = control_groups,
		.mode = 0600,
	};

	err = ida_alloc(&numbers, GFP_KERNEL);
	if (err < 0)
		goto free;
	control->number = err;
	snprintf(control->name, sizeof(control->name), "usbatxwdt%d", control->number);
	err = misc_register(&control->misc);
	if (err)
		goto free_number;
	set_control(stick, control);
	return 0;

free_number:
	ida_free(&numbers, control->number);
free:
	kfree(control);
	return err;
}

void usbatxwdt_control_unregister(struct usbatxwdt_stick *stick)
{
	struct usbatxwdt_control *control = stick->control;

	if (!control)
		return;
	misc_deregister(&control->misc);
	ida_free(&numbers, control->number);
	mutex_lock(&control->request_lock);
	WRITE_ONCE(control->stick, NULL);
	mutex_unlock(&control->request_lock);
	set_control(stick, NULL);
	wake_up_all(&control->changed);
	kref_put(&control->users, free_control);
}

struct device *usbatxwdt_control_device(const struct usbatxwdt_stick *stick)
{
	return stick->control->misc.this_device;
}

const char *usbatxwdt_control_name(const struct usbatxwdt_stick *stick)
{
	return stick->control->name;
}
