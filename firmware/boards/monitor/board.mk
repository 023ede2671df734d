# SPDX-License-Identifier: MIT
# The monitor board and its bootloader. PMBUS_ADDRESS=0xNN gives them another I2C address.
IMAGES += monitor monitor-bootloader
TIDY += tidy-monitor
PMBUS_ADDRESS ?= 0x12

BOOTLOADER_START := 0x7000
MONITOR_FLAGS := -mmcu=atmega32u4 -DF_CPU=16000000UL -DOWN_BOOTLOADER -DUSBATXWDT_EXTENDED \
	-DBOOTLOADER_START=$(BOOTLOADER_START) -DPMBUS_ADDRESS=$(PMBUS_ADDRESS) \
	-Iboards/monitor -Iboards/avr -Iboards/promicro
USB_AND_PMBUS := boards/promicro/usb.cpp boards/promicro/control.cpp $(wildcard pmbus/*.cpp)
MONITOR_OWN := $(wildcard boards/monitor/*.cpp monitor/*.cpp hardening/*.cpp)
MONITOR_SOURCES := $(wildcard core/*.cpp) $(USB_AND_PMBUS) $(MONITOR_OWN)
MONITOR_LABEL := -Wl,--defsym=image_label=$(BOOTLOADER_START)-32
STAMP_MONITOR = ./stamp $(1) USBATXWDT_BOARD_MONITOR 0 $(BOOTLOADER_START)

monitor:
	@avr-g++ $(AVR_FLAGS) $(MONITOR_FLAGS) -DHARDENED $(MONITOR_LABEL) -Wl,--section-start=.nap=0x6000 \
		-o $(OUT)/$@.elf $(MONITOR_SOURCES)
	@$(call STAMP_MONITOR,$(OUT)/$@)

# Its variables start behind the key of handover.h.
monitor-bootloader:
	@avr-g++ $(AVR_FLAGS) $(MONITOR_FLAGS) -nostartfiles -fno-jump-tables -fno-inline-small-functions \
		-fno-move-loop-invariants -fno-tree-scev-cprop \
		-Wl,--section-start=.text=$(BOOTLOADER_START),-Tdata=0x800104,--defsym=image_label=0x8000-32 \
		-Wl,--defsym=__do_clear_bss=0 -o $(OUT)/$@.elf $(USB_AND_PMBUS) bootloader/*.cpp
	@avr-size -A $(OUT)/$@.elf | awk '$$1 == ".data" && $$2 != 0 { print "$@ has initialised data"; exit 1 }'
	@./stamp $(OUT)/$@ USBATXWDT_BOARD_MONITOR $(BOOTLOADER_START) 0x8000

# For the tests to compare with. These are not shipped.
VARIANTS := $(OUT)/variants
.PHONY: monitor-unhardened monitor-clang
monitor-unhardened:
	@rm -f $(VARIANTS)/$@.* && mkdir -p $(VARIANTS)
	@avr-g++ $(AVR_FLAGS) $(MONITOR_FLAGS) $(MONITOR_LABEL) -o $(VARIANTS)/$@.elf $(MONITOR_SOURCES)
	@$(call STAMP_MONITOR,$(VARIANTS)/$@)

# Clang only compiles, since its own link, its LTO and relaxing its jumps fail on this chip. The
# image fits only if GCC compiles the core, which holds none of the hardening.
monitor-clang:
	@rm -rf $(VARIANTS)/$@.* $(VARIANTS)/clang && mkdir -p $(VARIANTS)/clang
	@for source in $(filter-out core/%,$(MONITOR_SOURCES)); do \
		clang-19 --target=avr -nostdlibinc -isystem /usr/lib/avr/include -Oz \
			-Wno-unknown-attributes -ffunction-sections -fdata-sections $(filter -std% -fno-% -fshort-enums -W% -I% -D%,$(filter-out -Wl%,$(AVR_FLAGS))) \
			$(MONITOR_FLAGS) -DHARDENED -c $$source -o $(VARIANTS)/clang/$$(echo $$source | tr / -).o || exit; \
	done
	@for source in $(filter core/%,$(MONITOR_SOURCES)); do \
		avr-g++ $(AVR_FLAGS) -fno-lto -mno-relax -ffunction-sections $(MONITOR_FLAGS) -DHARDENED -c $$source \
			-o $(VARIANTS)/clang/$$(basename $$source).o || exit; \
	done
	@avr-gcc -mmcu=atmega32u4 -Wl,--gc-sections,--section-start=.nap=0x6f80 $(MONITOR_LABEL) \
		-o $(VARIANTS)/$@.elf $(VARIANTS)/clang/*.o
	@rm -r $(VARIANTS)/clang
	@$(call STAMP_MONITOR,$(VARIANTS)/$@)

tidy-monitor:
	@clang-tidy-19 --quiet $(MONITOR_OWN) pmbus/*.cpp bootloader/*.cpp -- $(AVR_TIDY_FLAGS) $(MONITOR_FLAGS) -DHARDENED
