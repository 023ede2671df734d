// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>
#include <linux/watchdog.h>

#include "protocols/protocol.h"
#include "usbatxwdt/framing.h"

struct talk {
	struct usbatxwdt_session session;
	struct usbatxwdt_frame sent;
	struct usbatxwdt_status status;
};

/* Returns how many frames that took. */
static int request(struct talk *talk, enum usbatxwdt_request_type type, u32 step)
{
	struct usbatxwdt_decoder decoder = {};
	u8 bytes[USBATXWDT_MAX_REQUEST];
	int frames = 0;
	size_t count;

	talk->session.request = (struct usbatxwdt_hw_request){ type, step, .boot_grace = -1 };
	count = usbatxwdt_native_protocol.encode(&talk->session, bytes);
	for (size_t i = 0; i < count; i++)
		frames += usbatxwdt_decode(&decoder, USBATXWDT_REQUEST_START, bytes[i]);
	talk->sent = decoder.frame;
	return frames;
}

static enum usbatxwdt_answer tell(struct talk *talk, u8 code, u8 result)
{
	struct usbatxwdt_frame frame = { 0, talk->sent.sequence, code, result };
	enum usbatxwdt_answer answer = USBATXWDT_NOTHING;
	u8 bytes[USBATXWDT_MAX_WIRE_SIZE];
	size_t count;

	if (code == USBATXWDT_CMD_HELLO)
		frame.length = sizeof(struct usbatxwdt_identity);
	memcpy(frame.payload + frame.length, &talk->status, sizeof(talk->status));
	frame.length += sizeof(talk->status);
	count = usbatxwdt_encode(&frame, USBATXWDT_REPLY_START, bytes);
	for (size_t i = 0; i < count; i++)
		answer = usbatxwdt_native_protocol.decode(&talk->session, bytes[i]);
	return answer;
}

static void greet(struct talk *talk)
{
	request(talk, USBATXWDT_ASK, 0);
	tell(talk, USBATXWDT_CMD_HELLO, USBATXWDT_OK);
}

static void a_ping_does_not_wait_for_the_greeting(struct kunit *test)
{
	struct talk talk = {};

	KUNIT_EXPECT_EQ(test, request(&talk, USBATXWDT_ARM, 0x01020304), 2);
	KUNIT_EXPECT_EQ(test, talk.sent.code, USBATXWDT_CMD_PING);
	KUNIT_EXPECT_MEMEQ(test, talk.sent.payload, "\x04\x03\x02\x01", 4);
	KUNIT_EXPECT_EQ_MSG(test, request(&talk, USBATXWDT_ARM, 1000), 1, "a retry is one packet");
	greet(&talk);
	KUNIT_EXPECT_EQ(test, request(&talk, USBATXWDT_ARM, 1000), 1);
}

static void only_the_latest_reply_confirms(struct kunit *test)
{
	struct talk talk = {};
	__le16 older;

	greet(&talk);
	request(&talk, USBATXWDT_ARM, 1000);
	older = talk.sent.sequence;
	request(&talk, USBATXWDT_STOP, 0);
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_CMD_STOP, USBATXWDT_OK), USBATXWDT_DONE);
	talk.sent.sequence = older;
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_CMD_PING, USBATXWDT_OK), USBATXWDT_NOTHING);
}

static void a_stale_number_starts_the_numbering_anew(struct kunit *test)
{
	struct talk talk = {};

	greet(&talk);
	request(&talk, USBATXWDT_ARM, 1000);
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_CMD_PING, USBATXWDT_STALE), USBATXWDT_WRONG);
	KUNIT_EXPECT_EQ(test, request(&talk, USBATXWDT_ARM, 1000), 2);
}

static void a_device_that_fell_idle_is_noticed(struct kunit *test)
{
	struct talk talk = {};

	greet(&talk);
	request(&talk, USBATXWDT_ARM, 1000);
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_EVENT, 0), USBATXWDT_WRONG);
	talk.status.state = USBATXWDT_STATE_ARMED;
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_EVENT, 0), USBATXWDT_NOTHING);
}

static void the_reset_reason_outlives_a_replug(struct kunit *test)
{
	struct talk talk = { .status.reset_reason = USBATXWDT_CAUSE_TIMEOUT };

	greet(&talk);
	talk.status.reset_reason = USBATXWDT_CAUSE_NONE;
	greet(&talk);
	KUNIT_EXPECT_EQ(test, talk.session.hw.reset_reason, USBATXWDT_CAUSE_TIMEOUT);
}

static void neither_old_presses_nor_a_chip_reset_press_the_key(struct kunit *test)
{
	struct talk talk = { .status.key_presses = 255 };

	greet(&talk);
	talk.status.key_presses = 0;
	tell(&talk, USBATXWDT_EVENT, 0);
	KUNIT_EXPECT_FALSE(test, talk.session.hw.key_pressed);
	talk.status.key_presses = 1;
	tell(&talk, USBATXWDT_EVENT, 0);
	KUNIT_EXPECT_TRUE(test, talk.session.hw.key_pressed);
}

static void alarms_become_the_watchdogs_status_bits(struct kunit *test)
{
	struct talk talk = {};

	greet(&talk);
	talk.status.flags = cpu_to_le16(USBATXWDT_FLAG_SENSOR_DEAD | USBATXWDT_FLAG_RAIL_LOW);
	tell(&talk, USBATXWDT_EVENT, USBATXWDT_OK);
	KUNIT_EXPECT_EQ(test, talk.session.hw.alarms, WDIOF_OVERHEAT | WDIOF_POWERUNDER);
}

static void the_bootloader_changes_no_settings(struct kunit *test)
{
	struct talk talk = { .status.boot_grace_s = cpu_to_le16(90) };

	greet(&talk);
	request(&talk, USBATXWDT_ARM, 1000);
	talk.status = (struct usbatxwdt_status){ .flags = cpu_to_le16(USBATXWDT_FLAG_UPDATING) };
	KUNIT_EXPECT_EQ(test, tell(&talk, USBATXWDT_CMD_CONTROL_REGISTER, USBATXWDT_OK),
			USBATXWDT_NOTHING);
	KUNIT_EXPECT_TRUE(test, talk.session.hw.updating);
	KUNIT_EXPECT_EQ(test, talk.session.hw.boot_grace_s, 90);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_ping_does_not_wait_for_the_greeting),
	KUNIT_CASE(only_the_latest_reply_confirms),
	KUNIT_CASE(a_stale_number_starts_the_numbering_anew),
	KUNIT_CASE(a_device_that_fell_idle_is_noticed),
	KUNIT_CASE(the_reset_reason_outlives_a_replug),
	KUNIT_CASE(neither_old_presses_nor_a_chip_reset_press_the_key),
	KUNIT_CASE(alarms_become_the_watchdogs_status_bits),
	KUNIT_CASE(the_bootloader_changes_no_settings),
	{}
};

static struct kunit_suite suite = { .name = "native", .test_cases = cases };
kunit_test_suite(suite);
