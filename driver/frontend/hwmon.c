// SPDX-License-Identifier: GPL-2.0-only
/* The monitor board's rails, temperatures and fans. See docs/monitor.md. */
#include <linux/hwmon.h>
#include <linux/slab.h>

#include "internal.h"
#include "usbatxwdt/registers.h"

#define FRESH_JIFFIES (HZ / 2)
#define FULL_PWM 255

/**
 * struct cached - when a reply was fetched
 * @valid: it has been
 * @at: in jiffies
 */
struct cached {
	bool valid;
	unsigned long at;
};

/**
 * struct usbatxwdt_hwmon - the device, and its last readings
 * @dev: the hwmon core's
 * @control: whom to ask
 * @lock: guards the rest
 * @sensors: one request fetches them all
 * @sensors_read: and when
 * @fans: their settings, and the duty that follows from them
 * @fans_read: and when
 */
struct usbatxwdt_hwmon {
	struct device *dev;
	struct usbatxwdt_control *control;
	struct mutex lock;
	struct usbatxwdt_sensors sensors;
	struct cached sensors_read;
	struct usbatxwdt_fan fans[USBATXWDT_CHANNELS];
	struct cached fans_read[USBATXWDT_CHANNELS];
};

/* Anyone may read the files, so the traffic must not follow the reads. @payload is the request's too. */
static int fetch(struct usbatxwdt_hwmon *hwmon, u8 code, void *payload, u8 size, void *copy,
		 struct cached *cached)
{
	int err = 0;

	if (mutex_lock_interruptible(&hwmon->lock))
		return -ERESTARTSYS;
	if (cached->valid && jiffies - cached->at <= FRESH_JIFFIES) {
		memcpy(payload, copy, size);
	} else {
		err = usbatxwdt_control_ask(hwmon->control, code, payload, size);
		memcpy(copy, payload, size);
		*cached = (struct cached){ !err, jiffies };
	}
	mutex_unlock(&hwmon->lock);
	return err;
}

static bool is_setting(enum hwmon_sensor_types type, u32 attr)
{
	return type == hwmon_pwm || (type == hwmon_fan && attr == hwmon_fan_target);
}

static int read_setting(struct usbatxwdt_hwmon *hwmon, enum hwmon_sensor_types type, u32 attr,
			int channel, long *value)
{
	struct usbatxwdt_fan fan = { channel };
	int err = fetch(hwmon, USBATXWDT_CMD_READ_FAN, &fan, sizeof(fan), &hwmon->fans[channel],
			&hwmon->fans_read[channel]);

	if (type == hwmon_fan)
		*value = le16_to_cpu(fan.target_rpm);
	else if (attr == hwmon_pwm_enable)
		*value = fan.mode;
	else
		*value = DIV_ROUND_CLOSEST(le16_to_cpu(fan.duty) * FULL_PWM, USBATXWDT_FULL_DUTY);
	return err;
}

static int read_attribute(struct device *dev, enum hwmon_sensor_types type, u32 attr, int channel,
			  long *value)
{
	struct usbatxwdt_hwmon *hwmon = dev_get_drvdata(dev);
	struct usbatxwdt_sensors sensors = {};
	u16 alarm = 0, temperature;
	int err;

	if (is_setting(type, attr))
		return read_setting(hwmon, type, attr, channel, value);
	err = fetch(hwmon, USBATXWDT_CMD_READ_SENSORS, &sensors, sizeof(sensors), &hwmon->sensors,
		    &hwmon->sensors_read);
	if (err)
		return err;

	switch (type) {
	case hwmon_in:
		*value = le16_to_cpu(sensors.millivolts[channel]);
		if (attr == hwmon_in_min_alarm)
			alarm = USBATXWDT_ALARM_RAIL_LOW;
		if (attr == hwmon_in_max_alarm)
			alarm = USBATXWDT_ALARM_RAIL_HIGH;
		break;
	case hwmon_curr:
		*value = le16_to_cpu(sensors.milliamps[channel]);
		break;
	case hwmon_power:
		*value = (u32)le16_to_cpu(sensors.millivolts[channel]) *
			 le16_to_cpu(sensors.milliamps[channel]);
		break;
	case hwmon_temp:
		temperature = le16_to_cpu(sensors.centidegrees[channel]);
		*value = (s16)temperature * 10;
		if (attr == hwmon_temp_alarm)
			alarm = USBATXWDT_ALARM_OVERHEAT;
		else if (attr == hwmon_temp_fault)
			*value = temperature == USBATXWDT_NO_TEMPERATURE;
		else if (temperature == USBATXWDT_NO_TEMPERATURE)
			return -ENODATA;
		break;
	default:
		*value = le16_to_cpu(sensors.rpm[channel]);
		if (attr == hwmon_fan_alarm)
			alarm = USBATXWDT_ALARM_FAN_STALLED;
	}
	if (alarm)
		*value = !!(le16_to_cpu(sensors.alarms) & (alarm << channel));
	return 0;
}

static int write_attribute(struct device *dev, enum hwmon_sensor_types type, u32 attr, int channel,
			   long value)
{
	struct usbatxwdt_hwmon *hwmon = dev_get_drvdata(dev);
	struct usbatxwdt_fan fan = { channel, U8_MAX, cpu_to_le16(U16_MAX), cpu_to_le16(U16_MAX) };
	int err;

	if (value < 0)
		return -EINVAL;
	if (type == hwmon_fan && value <= USBATXWDT_MAX_RPM)
		fan.target_rpm = cpu_to_le16(value);
	else if (type == hwmon_pwm && attr == hwmon_pwm_enable && value <= USBATXWDT_FAN_CURVE_RPM)
		fan.mode = value;
	else if (type == hwmon_pwm && attr == hwmon_pwm_input && value <= FULL_PWM)
		fan.duty = cpu_to_le16(DIV_ROUND_CLOSEST(value * USBATXWDT_FULL_DUTY, FULL_PWM));
	else
		return -EINVAL;

	mutex_lock(&hwmon->lock);
	hwmon->fans_read[channel].valid = false;
	err = usbatxwdt_control_ask(hwmon->control, USBATXWDT_CMD_WRITE_FAN, &fan, sizeof(fan));
	mutex_unlock(&hwmon->lock);
	return err;
}

static umode_t mode_of(const void *data, enum hwmon_sensor_types type, u32 attr, int channel)
{
	return is_setting(type, attr) ? 0644 : 0444;
}

#define THREE(type, attrs) HWMON_CHANNEL_INFO(type, attrs, attrs, attrs)

/* Not const itself, which 6.1 wouldn't take. */
static const struct hwmon_channel_info *channels[] = {
	THREE(in, HWMON_I_INPUT | HWMON_I_MIN_ALARM | HWMON_I_MAX_ALARM),
	THREE(curr, HWMON_C_INPUT),
	THREE(power, HWMON_P_INPUT),
	THREE(temp, HWMON_T_INPUT | HWMON_T_ALARM | HWMON_T_FAULT),
	THREE(fan, HWMON_F_INPUT | HWMON_F_TARGET | HWMON_F_ALARM),
	THREE(pwm, HWMON_PWM_INPUT | HWMON_PWM_ENABLE),
	NULL
};

static const struct hwmon_ops ops = {
	.is_visible = mode_of,
	.read = read_attribute,
	.write = write_attribute,
};

static const struct hwmon_chip_info chip = { &ops, channels };

int usbatxwdt_hwmon_register(struct usbatxwdt_frontend *fe)
{
	struct usbatxwdt_hwmon *hwmon;
	int err;

	if (!IS_REACHABLE(CONFIG_HWMON))
		return 0;
	hwmon = kzalloc(sizeof(*hwmon), GFP_KERNEL);
	if (!hwmon)
		return -ENOMEM;
	hwmon->control = fe->control;
	mutex_init(&hwmon->lock);
	hwmon->dev = hwmon_device_register_with_info(usbatxwdt_control_device(fe->control), "usbatxwdt",
						     hwmon, &chip, NULL);
	err = PTR_ERR_OR_ZERO(hwmon->dev);
	if (err)
		kfree(hwmon);
	else
		fe->hwmon = hwmon;
	return err;
}

void usbatxwdt_hwmon_unregister(struct usbatxwdt_frontend *fe)
{
	if (!IS_REACHABLE(CONFIG_HWMON) || !fe->hwmon)
		return;
	hwmon_device_unregister(fe->hwmon->dev);
	kfree(fe->hwmon);
	fe->hwmon = NULL;
}
