// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

/* The reply that repeats @request. */
static enum usbatxwdt_answer repeated(struct kunit *test, const char *request)
{
	enum usbatxwdt_answer answer = USBATXWDT_NOTHING;
	u8 reply[USBATXWDT_REPORT_SIZE] = { [10] = 1, 2, 3, 4 };

	memcpy(reply, request, 8);
	for (int i = 0; i < sizeof(reply); i++)
		answer = usbatxwdt_streamlabs_protocol.decode(session_of(test), reply[i]) ?: answer;
	return answer;
}

static void a_start_is_as_published(struct kunit *test)
{
	static const u8 published[32] = { 0xcc, 0xaa, 0x00, 0x80, 0x00, 0x00, 0x10, 0xa4 };
	const char *start = sent(test, USBATXWDT_ARM, 42);

	KUNIT_EXPECT_MEMEQ(test, start, published, sizeof(published));
	KUNIT_EXPECT_EQ(test, repeated(test, start), USBATXWDT_DONE);
}

static void no_older_reply_confirms_a_stop(struct kunit *test)
{
	const char *older_stop = sent(test, USBATXWDT_STOP, 0);
	const char *start = sent(test, USBATXWDT_ARM, 42);
	const char *stop = sent(test, USBATXWDT_STOP, 0);

	KUNIT_EXPECT_EQ(test, repeated(test, older_stop), USBATXWDT_MORE);
	KUNIT_EXPECT_EQ(test, repeated(test, start), USBATXWDT_MORE);
	KUNIT_EXPECT_EQ(test, repeated(test, stop), USBATXWDT_DONE);
}

static void it_is_known_by_how_its_strings_begin(struct kunit *test)
{
	KUNIT_EXPECT_PTR_EQ(test, usbatxwdt_protocol_of(0x13c0, 0x0011, "STREAM LABS", "USBkit 2"),
			    &usbatxwdt_streamlabs_protocol);
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x13c0, 0x0011, "STREAM LAB", "USBkit"));
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x13c0, 0x0011, "STREAM LABS", "Capture"));
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_streamlabs_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_start_is_as_published),
	KUNIT_CASE(no_older_reply_confirms_a_stop),
	KUNIT_CASE(it_is_known_by_how_its_strings_begin),
	{}
};

static struct kunit_suite suite = { .name = "streamlabs", .init = start, .test_cases = cases };
kunit_test_suite(suite);
