/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_PROTOCOL_H
#define USBATXWDT_PROTOCOL_H

#include <linux/types.h>

#include "deadline.h"

/* Each protocol asserts that its longest request fits. */
#define USBATXWDT_MAX_REQUEST 72
/* Of a HID device, in both directions. */
#define USBATXWDT_REPORT_SIZE 64

struct usbatxwdt_frame;

enum usbatxwdt_verb {
	USBATXWDT_ASK,		/* learn the state, and change nothing */
	USBATXWDT_ARM,		/* count down from the request's step */
	USBATXWDT_GRACE,	/* the same, across a reboot */
	USBATXWDT_STOP,
};

enum usbatxwdt_stop {
	USBATXWDT_STOPS,
	USBATXWDT_MAY_STOP,	/* nothing confirms it, so the device is fed all the same */
	USBATXWDT_NEVER_STOPS,
};

/* What to do with DTR and RTS. */
enum usbatxwdt_lines {
	USBATXWDT_KEEP_LINES,
	USBATXWDT_RAISE_LINES,
	USBATXWDT_DROP_LINES,
	USBATXWDT_PULSE_LINES,	/* low, then high */
};

/**
 * struct usbatxwdt_request - what the device is to be told
 * @verb: what to do
 * @step: for how long; with a stop, what a device that can't stop is fed
 * @keepalive: this stands for a ping of the feeder's own, which a window may judge
 * @refresh: this only repeats or continues what the device was told, so a window goes on
 * @holds_grace: the step is that of a running grace, which a pause has made longer
 * @timeout_s: the user's, or the grace
 * @boot_grace: the parameter, or 0 if no feeder will come
 * @adopted: nobody has asked for the guard, so no setting may change
 */
struct usbatxwdt_request {
	enum usbatxwdt_verb verb;
	u32 step;
	bool keepalive;
	bool refresh;
	bool holds_grace;
	u16 timeout_s;
	int boot_grace;
	bool adopted;
};

enum usbatxwdt_answer {
	USBATXWDT_NOTHING,	/* no whole reply yet */
	USBATXWDT_WRONG,	/* the device may not be as requested */
	USBATXWDT_MORE,		/* a good reply, but it takes another round */
	USBATXWDT_DONE,
};

/**
 * struct usbatxwdt_facts - what the device has told about itself
 * @steps: its timer
 * @stop: whether it can be stopped
 * @stores_step: its step is in flash or EEPROM, which each change wears
 * @stored_step: that step, or 0 if there is none or it isn't known
 * @counting: its timer runs
 * @identified: it has said who it is, and with that all the rest
 * @knows_grace: @in_grace is known
 * @in_grace: the running timer is one that must not be extended
 * @left_ms: of its timer, when it last told that; 0 if it can't
 * @boot_hangs: in a row, each of which has doubled its grace
 * @told_state: it has just told all of this anew; for the owner to take
 * @remote: it is wired to another machine
 * @jumper: the maintenance jumper holds its outputs off
 * @at_limit: it has given up resetting
 * @updating: its firmware is being replaced
 * @misconfigured: its own settings keep it from resetting anything
 * @held_off: it holds an output to keep the machine off, and counts nothing
 * @sense_wrong: its sense wire says that this running machine is off
 * @blind: so it can't carry out its action
 * @monitors: it watches the machine's health
 * @alarms: what it has found, as WDIOF_* bits
 * @senses_power: @power_good is known
 * @power_good: the level of PWR_OK
 * @has_button: it can report the case button
 * @key_pressed: and has; for the owner to take
 * @key_count: its count of those presses
 * @reset_reason: why this boot began, as an enum usbatxwdt_cause
 * @reset_count: its bites so far
 * @boot_grace_s: its setting
 * @longest_grace_s: if that is more than its longest step
 * @action_ms: from its timer's end until the machine stops
 */
struct usbatxwdt_facts {
	struct usbatxwdt_steps steps;
	enum usbatxwdt_stop stop;
	bool stores_step;
	u8 stored_step;
	bool counting;
	bool identified;
	bool knows_grace;
	bool in_grace;
	u32 left_ms;
	u8 boot_hangs;
	bool told_state;
	bool remote;
	bool jumper;
	bool at_limit;
	bool updating;
	bool misconfigured;
	bool held_off;
	bool sense_wrong;
	bool blind;
	bool monitors;
	u16 alarms;
	bool senses_power;
	bool power_good;
	bool has_button;
	bool key_pressed;
	u8 key_count;
	u8 reset_reason;
	u16 reset_count;
	u16 boot_grace_s;
	u16 longest_grace_s;
	u16 action_ms;
};

/**
 * struct usbatxwdt_session - a conversation with one device
 * @request: the latest request
 * @facts: kept up to date by the protocol; they outlive the link
 * @lines: set with the request's bytes
 * @assumed: likewise, if they get no reply: what sending them counts as
 * @frame: set when a native frame has ended, for the owner to take
 * @state: the protocol's own, zeroed at every attach
 */
struct usbatxwdt_session {
	struct usbatxwdt_request request;
	struct usbatxwdt_facts facts;
	enum usbatxwdt_lines lines;
	enum usbatxwdt_answer assumed;
	const struct usbatxwdt_frame *frame;
	u32 state[16];
};

/**
 * struct usbatxwdt_usb_identity - what tells a device from all others
 * @vendor: USB ID
 * @product: USB ID
 * @manufacturer_name: the whole string; NULL for a protocol that is opt-in only
 * @product_name: the whole string
 */
struct usbatxwdt_usb_identity {
	u16 vendor;
	u16 product;
	const char *manufacturer_name;
	const char *product_name;
};

/**
 * struct usbatxwdt_protocol - one family of devices
 * @name: as in the port parameter
 * @usb: devices that are found without being named
 * @hid: the link is the HID interface of a device with that USB ID, not a tty
 * @baud: line speed, with 8 bits and no parity
 * @two_stop_bits: instead of one
 * @half_duplex: nothing may be sent while a reply is due
 * @moves_lines: it works DTR and RTS
 * @reply_ms: a request is repeated after this long without its reply
 * @speaks_frames: the device identifies itself, and tools can talk to it
 * @keeps_counting: from power-up on and after it has fired, so a short step is a boot loop
 * @stop: as in the facts, unless the device says otherwise
 * @stores_step: likewise
 * @steps: likewise
 * @encode: writes the session's request, and returns its length
 * @decode: takes one received byte; NULL for a device that never speaks
 *
 * The operations run in atomic context.
 */
struct usbatxwdt_protocol {
	const char *name;
	struct usbatxwdt_usb_identity usb;
	bool hid;
	u32 baud;
	bool two_stop_bits;
	bool half_duplex;
	bool moves_lines;
	u32 reply_ms;
	bool speaks_frames;
	bool keeps_counting;
	enum usbatxwdt_stop stop;
	bool stores_step;
	struct usbatxwdt_steps steps;
	size_t (*encode)(struct usbatxwdt_session *session, u8 *bytes);
	enum usbatxwdt_answer (*decode)(struct usbatxwdt_session *session, u8 byte);
};

#define USBATXWDT_DECLARE(name) usbatxwdt_##name,
extern const struct usbatxwdt_protocol USBATXWDT_PROTOCOLS(USBATXWDT_DECLARE)
	/* All of those, ending with NULL. */
	*const usbatxwdt_protocols[];

const struct usbatxwdt_protocol *usbatxwdt_protocol_named(const char *name);
const struct usbatxwdt_protocol *usbatxwdt_protocol_of(const struct usbatxwdt_usb_identity *usb);

#endif
