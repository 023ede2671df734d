/* SPDX-License-Identifier: GPL-2.0-only */
/* Talks to a protocol in text, as a device would. */
#ifndef USBATXWDT_TEST_SESSION_H
#define USBATXWDT_TEST_SESSION_H

#include <kunit/test.h>

#include "engine/engine.h"

struct conversation {
	const struct usbatxwdt_protocol *protocol;
	struct usbatxwdt_session session;
};

static inline int converse(struct kunit *test, const struct usbatxwdt_protocol *protocol)
{
	struct conversation *talk = kunit_kzalloc(test, sizeof(*talk), GFP_KERNEL);
	const struct usbatxwdt_params params = { .stick_min_timeout = 180 };
	struct usbatxwdt_engine engine;

	if (!talk)
		return -ENOMEM;
	talk->protocol = protocol;
	usbatxwdt_engine_init(&engine, protocol, &params);
	talk->session = engine.session;
	test->priv = talk;
	return 0;
}

static inline struct usbatxwdt_session *session_of(struct kunit *test)
{
	return &((struct conversation *)test->priv)->session;
}

static inline const char *sent(struct kunit *test, enum usbatxwdt_request_type type, u32 step)
{
	struct conversation *talk = test->priv;
	u8 *bytes = kunit_kzalloc(test, USBATXWDT_MAX_REQUEST, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, bytes);
	talk->session.request = (struct usbatxwdt_hw_request){ type, step };
	talk->session.lines = USBATXWDT_KEEP_LINES;
	talk->session.assumed = USBATXWDT_NOTHING;
	talk->protocol->encode(&talk->session, bytes);
	return bytes;
}

/* Returns the last answer that the text gave. */
static inline enum usbatxwdt_answer heard(struct kunit *test, const char *text)
{
	struct conversation *talk = test->priv;
	enum usbatxwdt_answer answer = USBATXWDT_NOTHING;

	while (*text)
		answer = talk->protocol->decode(&talk->session, *text++) ?: answer;
	return answer;
}

/* One round: what the driver must send, what the device replies, and what that must mean. */
#define ROUND(test, type, step, request, reply, answer) do {				\
	KUNIT_EXPECT_STREQ(test, sent(test, USBATXWDT_##type, step), request);		\
	KUNIT_EXPECT_EQ(test, heard(test, reply), USBATXWDT_##answer);			\
} while (0)

#endif
