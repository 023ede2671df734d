// SPDX-License-Identifier: GPL-2.0-only
/*
 * Decides which hardware belongs to which watchdog. Any event causes a scan of all of them, so
 * the order of plugging and loading can't matter.
 */
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/usb.h>

#include "discovery.h"
#include "frontend/frontend.h"
#include "pm.h"
#include "transport/usb.h"

/* As many as the watchdog core takes. */
#define MAX_DEVICES 32
/* Long enough for a board whose bootloader runs when its port opens. */
#define FIRST_ANSWER_MS 3000

/**
 * struct binding - a watchdog, and how to know its hardware again
 * @node: in the list of bindings
 * @fe: the watchdog
 * @rule: the port parameter's name for it, or "" if it identified itself
 * @usb_id: vendor and product, or 0 for a COM port
 * @tty_index: which of the USB device's ttys
 * @error: the last one that was logged
 * @serial: the USB serial number of one that identified itself, or ""
 */
struct binding {
	struct list_head node;
	struct usbatxwdt_frontend fe;
	char rule[USBATXWDT_PORT_SIZE];
	u32 usb_id;
	unsigned int tty_index;
	int error;
	char serial[];
};

static void scan_work(struct work_struct *work);

static DECLARE_DELAYED_WORK(scanner, scan_work);
static DEFINE_MUTEX(discovery_lock);
static LIST_HEAD(bindings);
/* NULL until the parameter is set. */
static struct usbatxwdt_ports *ports;
/* NULL unless the module is running. */
static const struct usbatxwdt_params *params;

#define for_each_binding(binding) list_for_each_entry(binding, &bindings, node)

static void scan_soon(void)
{
	mod_delayed_work(system_freezable_wq, &scanner, 0);
}

static void scan_later(void)
{
	queue_delayed_work(system_freezable_wq, &scanner, HZ);
}

static struct binding *add_binding(const struct usbatxwdt_protocol *protocol, const char *rule,
				   const char *serial)
{
	size_t serial_size = strlen(serial) + 1;
	struct binding *binding;
	int count = 0;

	for_each_binding(binding)
		count++;
	if (count == MAX_DEVICES) {
		pr_warn_once("ignoring devices beyond the first %d\n", MAX_DEVICES);
		return NULL;
	}
	binding = kzalloc(struct_size(binding, serial, serial_size), GFP_KERNEL);
	if (!binding) {
		scan_later();
		return NULL;
	}

	strscpy(binding->rule, rule, sizeof(binding->rule));
	memcpy(binding->serial, serial, serial_size);
	usbatxwdt_frontend_init(&binding->fe, serial);
	usbatxwdt_device_init(&binding->fe.dev, protocol, params, scan_soon);
	usbatxwdt_pm_add(&binding->fe.dev);
	list_add_tail(&binding->node, &bindings);
	return binding;
}

static void remove_binding(struct binding *binding)
{
	list_del(&binding->node);
	usbatxwdt_pm_remove(&binding->fe.dev);
	usbatxwdt_device_close(&binding->fe.dev);
	usbatxwdt_frontend_unregister(&binding->fe);
	usbatxwdt_device_exit(&binding->fe.dev);
	kfree(binding);
}

/* Of opening @what. Logs each error once, and tries again where that may help. */
static void note_result(struct binding *binding, const char *what, int err)
{
	struct usbatxwdt_device *dev = &binding->fe.dev;
	bool is_new = err && err != binding->error;

	binding->error = err;
	if (err && err != -ENOTTY)
		scan_later();
	if (is_new && err == -EBUSY)
		usbatxwdt_log(warn, dev, "something else holds %s; waiting for it", what);
	else if (is_new && err == -ENOTTY && dev->protocol->bus == USBATXWDT_BUS_TTY)
		usbatxwdt_log(err, dev, "%s is a console, or no serial port", what);
	else if (is_new && err == -ENOTTY)
		usbatxwdt_log(err, dev, "%s lacks the interrupt endpoints of a %s", what, dev->protocol->name);
	else if (is_new)
		usbatxwdt_log(warn, dev, "can't open %s (%pe); will retry", what, ERR_PTR(err));
}

static u32 usb_id_of(const struct usb_device *udev)
{
	return le16_to_cpu(udev->descriptor.idVendor) << 16 | le16_to_cpu(udev->descriptor.idProduct);
}

static const struct usbatxwdt_usb_id *match_id(const struct usbatxwdt_protocol *protocol,
					       const struct usb_device *udev)
{
	return usbatxwdt_match_usb_id(protocol, usb_id_of(udev) >> 16, usb_id_of(udev));
}

static void open_usb(struct binding *binding, const struct usbatxwdt_location *at)
{
	const struct usbatxwdt_usb_id *id;

	if (!binding || usbatxwdt_device_is_open(&binding->fe.dev))
		return;
	id = match_id(binding->fe.dev.protocol, at->udev);
	binding->usb_id = usb_id_of(at->udev);
	binding->tty_index = at->index;
	usbatxwdt_device_set_port(&binding->fe.dev, dev_name(&at->udev->dev));
	note_result(binding, dev_name(at->dev), usbatxwdt_device_open(&binding->fe.dev, at, id && id->mute));
}

static bool is_held(const struct usbatxwdt_location *at)
{
	struct binding *binding;

	for_each_binding(binding) {
		struct usbatxwdt_transport *transport = &binding->fe.dev.transport;

		if (transport->tty ? tty_devnum(transport->tty) == at->devt : transport->udev == at->udev)
			return true;
	}
	return false;
}

static bool was_at(const struct binding *binding, const struct usbatxwdt_location *at)
{
	return !strcmp(binding->fe.dev.port, dev_name(&at->udev->dev)) &&
	       binding->usb_id == usb_id_of(at->udev) && binding->tty_index == at->index;
}

static struct binding *binding_of_rule(const struct usbatxwdt_rule *rule)
{
	struct binding *binding;

	for_each_binding(binding)
		if (!strcmp(binding->rule, rule->port))
			return binding;
	return NULL;
}

/* A rule that has found its device is bound to that port and USB ID, and covers no other. */
static const struct usbatxwdt_rule *rule_for(const struct usbatxwdt_location *at)
{
	const struct usbatxwdt_rule *rule;
	struct binding *binding;

	for_each_binding(binding)
		if (binding->rule[0] && was_at(binding, at))
			return usbatxwdt_ports_find(ports, binding->rule);

	rule = usbatxwdt_ports_find(ports, dev_name(at->dev));
	if ((!rule || binding_of_rule(rule)) && !at->index)
		rule = usbatxwdt_ports_find(ports, dev_name(&at->udev->dev));
	return rule && !binding_of_rule(rule) ? rule : NULL;
}

static bool is_on_bus(const struct usbatxwdt_protocol *protocol, const struct usbatxwdt_location *at)
{
	return protocol && (protocol->bus == USBATXWDT_BUS_TTY) == !!at->devt;
}

static const struct usbatxwdt_protocol *identify(const struct usbatxwdt_location *at)
{
	u32 id = usb_id_of(at->udev);
	const struct usbatxwdt_protocol *protocol =
		usbatxwdt_protocol_of(id >> 16, id, at->udev->manufacturer, at->udev->product);

	return !at->index && is_on_bus(protocol, at) ? protocol : NULL;
}

static bool waits_for(const struct binding *binding, const struct usbatxwdt_location *at)
{
	return !binding->rule[0] && !usbatxwdt_device_is_open(&binding->fe.dev) &&
	       binding->fe.dev.protocol == identify(at) && !strcmp(binding->serial, at->udev->serial ?: "");
}

/* A device with no tty must have one of the protocol's USB IDs, or a keyboard would be taken. */
static bool suits(const struct usbatxwdt_protocol *protocol, const struct usbatxwdt_location *at)
{
	if (!protocol || protocol->bus == USBATXWDT_BUS_TTY || match_id(protocol, at->udev))
		return is_on_bus(protocol, at);
	pr_warn_once("%s: left alone, since a %s has the USB ID %04x:%04x%s\n", dev_name(&at->udev->dev),
		     protocol->name, protocol->usb_ids[0].vendor, protocol->usb_ids[0].product,
		     protocol->usb_ids[1].vendor ? ", or a twin's" : "");
	return false;
}

/* The first pass: devices that are named, or are back where they were. */
static void bind_known(const struct usbatxwdt_location *at)
{
	const struct usbatxwdt_rule *rule = rule_for(at);
	struct binding *binding;

	if (is_held(at) || (rule && !suits(rule->protocol, at)))
		return;
	if (rule) {
		open_usb(binding_of_rule(rule) ?: add_binding(rule->protocol, rule->port, ""), at);
		return;
	}
	for_each_binding(binding)
		if (waits_for(binding, at) && (binding->serial[0] || was_at(binding, at))) {
			open_usb(binding, at);
			return;
		}
}

/* The second pass: devices that identify themselves, and have moved or are new. */
static void bind_unknown(const struct usbatxwdt_location *at)
{
	struct binding *binding, *waiting = NULL;
	int count = 0;

	if (!identify(at) || is_held(at) || rule_for(at))
		return;
	for_each_binding(binding) {
		if (!waits_for(binding, at))
			continue;
		/* The first pass could not open it. */
		if (was_at(binding, at))
			return;
		/* One that is busy has its device, and waits for the port. */
		if (binding->error != -EBUSY) {
			waiting = binding;
			count++;
		}
	}

	if (count == 1)
		usbatxwdt_log(notice, &waiting->fe.dev, "taking the device on %s for this one",
			      dev_name(&at->udev->dev));
	else
		waiting = add_binding(identify(at), "", at->udev->serial ?: "");
	open_usb(waiting, at);
}

static void bind_com_port(const struct usbatxwdt_rule *rule)
{
	struct binding *binding = binding_of_rule(rule);
	struct usbatxwdt_location at = {};

	if (!rule->protocol || !str_has_prefix(rule->port, "tty") ||
	    str_has_prefix(rule->port, "ttyACM") || str_has_prefix(rule->port, "ttyUSB"))
		return;
	binding = binding ?: add_binding(rule->protocol, rule->port, "");
	if (!binding || binding->usb_id || usbatxwdt_device_is_open(&binding->fe.dev))
		return;

	usbatxwdt_device_set_port(&binding->fe.dev, rule->port);
	note_result(binding, rule->port, tty_dev_name_to_number(rule->port, &at.devt) ?:
		    usbatxwdt_device_open(&binding->fe.dev, &at, false));
}

static void publish(struct binding *binding)
{
	usbatxwdt_device_pin_module(&binding->fe.dev);
	if (usbatxwdt_device_is_open(&binding->fe.dev))
		note_result(binding, "a device node", usbatxwdt_frontend_register(&binding->fe));
}

static void scan(void)
{
	struct binding *binding;
	unsigned int i;

	/* A reset pulses DTR, which only the devices that we know are sure to ignore. */
	for_each_binding(binding)
		usbatxwdt_device_maintain(&binding->fe.dev, !binding->rule[0]);
	usbatxwdt_usb_for_each(bind_known);
	usbatxwdt_usb_for_each(bind_unknown);
	for (i = 0; ports && i < ports->count; i++)
		bind_com_port(&ports->rules[i]);
	for_each_binding(binding)
		publish(binding);
}

static void scan_work(struct work_struct *work)
{
	mutex_lock(&discovery_lock);
	if (params)
		scan();
	mutex_unlock(&discovery_lock);
}

/* watchdog(8) doesn't wait for a late device, and under strict an open needs the link. */
static void scan_and_wait(void)
{
	unsigned long until;
	struct binding *binding;

	scan();
	until = jiffies + msecs_to_jiffies(FIRST_ANSWER_MS);
	for_each_binding(binding) {
		usbatxwdt_device_await_answer(&binding->fe.dev, until);
		publish(binding);
	}
}

void usbatxwdt_discovery_init(const struct usbatxwdt_params *module_params)
{
	usbatxwdt_usb_watch(scan_soon);
	mutex_lock(&discovery_lock);
	params = module_params;
	scan_and_wait();
	mutex_unlock(&discovery_lock);
}

void usbatxwdt_discovery_exit(void)
{
	struct binding *binding, *next;

	mutex_lock(&discovery_lock);
	params = NULL;
	usbatxwdt_usb_unwatch();
	list_for_each_entry_safe(binding, next, &bindings, node)
		remove_binding(binding);
	mutex_unlock(&discovery_lock);
	cancel_delayed_work_sync(&scanner);
}

static bool is_wanted(const struct binding *binding, const struct usbatxwdt_ports *edited)
{
	const struct usbatxwdt_device *dev = &binding->fe.dev;
	const struct usbatxwdt_rule *rule;

	rule = usbatxwdt_ports_find(edited, binding->rule[0] ? binding->rule : dev->port);
	if (!rule && !binding->rule[0] && dev->transport.tty)
		rule = usbatxwdt_ports_find(edited, tty_name(dev->transport.tty));
	return rule ? rule->protocol == dev->protocol : !binding->rule[0];
}

static int remove_unwanted(const struct usbatxwdt_ports *edited)
{
	struct binding *binding, *next;

	for_each_binding(binding)
		if (!is_wanted(binding, edited) && !usbatxwdt_device_retire(&binding->fe.dev, true)) {
			usbatxwdt_log(err, &binding->fe.dev, "port: can't let go of a running watchdog");
			for_each_binding(next)
				usbatxwdt_device_retire(&next->fe.dev, false);
			return -EBUSY;
		}

	list_for_each_entry_safe(binding, next, &bindings, node)
		if (binding->fe.dev.retired)
			remove_binding(binding);
	return 0;
}

static int set_ports(const char *text, const struct kernel_param *param)
{
	struct usbatxwdt_ports *edited = kzalloc(sizeof(*edited), GFP_KERNEL);
	const char *problem;
	int err = -EINVAL;

	if (!edited)
		return -ENOMEM;
	mutex_lock(&discovery_lock);
	if (ports)
		*edited = *ports;
	problem = usbatxwdt_ports_edit(edited, text);
	if (problem)
		pr_err("port=%*pE: %s\n", min_t(int, strcspn(text, "\n"), 80), text, problem);
	else
		err = remove_unwanted(edited);
	if (!err)
		swap(ports, edited);
	if (!err && params)
		scan_and_wait();
	mutex_unlock(&discovery_lock);
	kfree(edited);
	return err;
}

static int get_ports(char *text, const struct kernel_param *param)
{
	int length;

	mutex_lock(&discovery_lock);
	length = usbatxwdt_ports_print(ports, text, PAGE_SIZE);
	mutex_unlock(&discovery_lock);
	return length;
}

static void free_ports(void *unused)
{
	kfree(ports);
}

const struct kernel_param_ops usbatxwdt_port_ops = { .set = set_ports, .get = get_ports, .free = free_ports };
