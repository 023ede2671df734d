# SPDX-License-Identifier: GPL-2.0-only
# What the module needs of a kernel, and the answers that compat.h goes by.

# In a kernel's tree Kconfig sees to it, and "make clean" reads no configuration.
ifneq ($(and $(KBUILD_EXTMOD),$(CONFIG_MODULES)),)
ifneq ($(shell test $$(($(VERSION) * 100 + $(PATCHLEVEL))) -ge 510 || echo old),)
$(error usbatxwdt needs Linux 5.10 or later, and this is $(VERSION).$(PATCHLEVEL))
endif
usbatxwdt-missing := $(strip $(foreach option,WATCHDOG_CORE TTY USB, \
	$(if $(CONFIG_$(option)),,CONFIG_$(option))))
ifneq ($(usbatxwdt-missing),)
$(error usbatxwdt needs a kernel with $(usbatxwdt-missing))
endif
ifndef CONFIG_WATCHDOG_SYSFS
$(warning usbatxwdtctl and its udev rules need a kernel with CONFIG_WATCHDOG_SYSFS)
endif
endif

# Enterprise kernels backport, so their version tells nothing: $(call usbatxwdt-probe,MACRO,HEADER,PATTERN)
usbatxwdt-probe = $(shell grep -qE '$(3)' $(srctree)/include/linux/$(2) && echo -D$(1))

usbatxwdt-compat := \
	$(call usbatxwdt-probe,HAVE_HRTIMER_SETUP,hrtimer.h,\<hrtimer_setup\>) \
	$(call usbatxwdt-probe,HAVE_TTY_KOPEN_EXCLUSIVE,tty.h,tty_kopen_exclusive) \
	$(call usbatxwdt-probe,HAVE_LDISC_BY_NUMBER,tty.h,tty_register_ldisc.int) \
	$(call usbatxwdt-probe,HAVE_LDISC_U8,tty_ldisc.h,const u8 \*fp) \
	$(call usbatxwdt-probe,HAVE_LDISC_CONST,tty_ldisc.h,const char \*fp) \
	$(call usbatxwdt-probe,HAVE_LDISC_SIZE_T,tty_ldisc.h,size_t.*\*receive_buf2) \
	$(if $(KBUILD_EXTMOD),$(shell grep -qsw sched_setattr_nocheck $(objtree)/Module.symvers || \
		echo -DNO_SCHED_SETATTR))
ccflags-y += $(usbatxwdt-compat)
