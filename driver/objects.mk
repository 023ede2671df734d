# SPDX-License-Identifier: GPL-2.0-only
# Everything but main.o, for the module and for the KUnit suites.
include $(src)/driver/compat.mk

# Each protocols/NAME.c defines usbatxwdt_NAME_protocol, and is picked up from here.
usbatxwdt-protocols := $(sort $(basename $(notdir $(wildcard $(src)/driver/protocols/*.c))))

usbatxwdt-parts := $(addprefix driver/, device.o discovery.o pm.o ports.o \
	$(addprefix frontend/, control.o frontend.o hwmon.o key.o log.o note.o sysfs.o watchdog.o) \
	$(addprefix engine/, deadline.o engine.o grace.o link.o request.o steps.o verdict.o) \
	$(addprefix transport/, modem_lines.o priority.o transport.o tty.o usb.o usb_interrupt.o) \
	$(usbatxwdt-protocols:%=protocols/%.o))

# Nothing here is hot, and the kernel keeps a module in memory for good.
ccflags-y += -Os $(if $(CONFIG_CC_IS_GCC),$(call cc-option,-Oz))
ccflags-y += -I$(src)/driver -I$(src)/firmware/include
ccflags-y += -D'pr_fmt(fmt)="usbatxwdt: " fmt'
ccflags-y += -D'USBATXWDT_PROTOCOLS(X)=$(foreach name,$(filter-out table,$(usbatxwdt-protocols)),X($(name)))'
ccflags-y += $(if $(USB_ID),-DUSBATXWDT_USB_VENDOR=0x$(subst :, -DUSBATXWDT_USB_PRODUCT=0x,$(USB_ID)))
