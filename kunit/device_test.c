// SPDX-License-Identifier: GPL-2.0-only
/* Talks to the emulated original, which the bench has plugged in. */
#include <kunit/test.h>
#include <linux/module.h>
#include <linux/tty.h>

#include "device.h"
#include "transport/usb.h"

#define PATIENCE (10 * HZ)

static const struct usbatxwdt_params params = { .timeout = 60 };
static struct usbatxwdt_device dev;
static struct usbatxwdt_location found;

static void need_no_rescan(void)
{
}

static void ignore_actions(struct usbatxwdt_device *dev, u32 actions)
{
}

static void note_tty(const struct usbatxwdt_location *location)
{
	if (location->devt)
		found = *location;
}

static bool has_confirmed(enum usbatxwdt_request_type type)
{
	struct usbatxwdt_snapshot snapshot = usbatxwdt_device_snapshot(&dev);

	return snapshot.request_type == type && snapshot.request == USBATXWDT_REQUEST_CONFIRMED;
}

static bool confirms(enum usbatxwdt_request_type type)
{
	return wait_event_timeout(dev.changed, has_confirmed(type), PATIENCE);
}

static bool is_counting(void)
{
	return usbatxwdt_device_snapshot(&dev).hw.counting;
}

static int attach(struct kunit *test)
{
	static const struct usbatxwdt_device_ops ops = { .notify = ignore_actions };

	memset(&dev, 0, sizeof(dev));
	dev.ops = &ops;
	usbatxwdt_device_init(&dev, &usbatxwdt_usb_wdt_protocol, &params, need_no_rescan);
	usbatxwdt_device_set_port(&dev, "test");
	return usbatxwdt_device_open(&dev, &found, false);
}

static void start(struct kunit *test)
{
	KUNIT_ASSERT_TRUE(test, confirms(USBATXWDT_ASK));
	usbatxwdt_device_event(&dev, USBATXWDT_EV_START, 0);
	KUNIT_ASSERT_TRUE(test, confirms(USBATXWDT_ARM));
}

static void attaching_only_asks(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, confirms(USBATXWDT_ASK));
	KUNIT_EXPECT_EQ(test, usbatxwdt_device_snapshot(&dev).link, USBATXWDT_LINK_UP);
	KUNIT_EXPECT_FALSE(test, is_counting());
}

static void start_and_stop_are_confirmed(struct kunit *test)
{
	start(test);
	KUNIT_EXPECT_TRUE(test, is_counting());
	usbatxwdt_device_event(&dev, USBATXWDT_EV_STOP, 0);
	KUNIT_EXPECT_TRUE(test, confirms(USBATXWDT_STOP));
	KUNIT_EXPECT_FALSE(test, is_counting());
}

static void a_device_left_counting_is_adopted(struct kunit *test)
{
	start(test);
	usbatxwdt_transport_close(&dev.transport);
	usbatxwdt_device_exit(&dev);
	KUNIT_ASSERT_EQ(test, attach(test), 0);
	KUNIT_EXPECT_TRUE(test, confirms(USBATXWDT_ARM));
	KUNIT_EXPECT_EQ(test, usbatxwdt_device_snapshot(&dev).deadline, USBATXWDT_DEADLINE_ADOPTED);
}

static void the_port_is_ours_alone(struct kunit *test)
{
	struct usbatxwdt_transport second = {};

	KUNIT_EXPECT_EQ(test, usbatxwdt_transport_open(&second, &found), -EBUSY);
}

static void detach(struct kunit *test)
{
	usbatxwdt_device_close(&dev);
	usbatxwdt_device_exit(&dev);
}

static int find_device(struct kunit_suite *suite)
{
	usbatxwdt_usb_watch(need_no_rescan);
	usbatxwdt_usb_for_each(note_tty);
	usbatxwdt_usb_unwatch();
	return found.udev ? usbatxwdt_transport_register(N_DEVELOPMENT) : -ENODEV;
}

static void leave_device(struct kunit_suite *suite)
{
	usbatxwdt_transport_unregister();
}

static struct kunit_case cases[] = {
	KUNIT_CASE(attaching_only_asks),
	KUNIT_CASE(start_and_stop_are_confirmed),
	KUNIT_CASE(a_device_left_counting_is_adopted),
	KUNIT_CASE(the_port_is_ours_alone),
	{}
};

static struct kunit_suite suite = {
	.name = "device",
	.suite_init = find_device,
	.suite_exit = leave_device,
	.init = attach,
	.exit = detach,
	.test_cases = cases,
};

kunit_test_suite(suite);

MODULE_DESCRIPTION("KUnit suites for usbatxwdt");
MODULE_LICENSE("GPL");
