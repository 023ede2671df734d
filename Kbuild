# SPDX-License-Identifier: GPL-2.0-only
include $(src)/driver/objects.mk

# Outside a kernel tree, nothing reads Kconfig.
ifdef KBUILD_EXTMOD
CONFIG_USBATXWDT := m
endif

obj-$(CONFIG_USBATXWDT) := usbatxwdt.o
usbatxwdt-y := driver/main.o $(usbatxwdt-parts)
