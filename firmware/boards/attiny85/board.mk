IMAGES += attiny85
TIDY += tidy-attiny85

TINY := boards/attiny85
TINY_FLAGS := -mmcu=attiny85 -fno-strict-aliasing -DUSBATXWDT_SMALL -I$(TINY)
# The whole pages within the 6,012 bytes that Micronucleus 1.06 takes.
MICRONUCLEUS_ROOM := 5952
# bus.S keeps its state in these.
TINY_REGISTERS := $(foreach number,2 3 4 5 6 7 8 9,-ffixed-r$(number))

# Each of these makes the image smaller, as measured with avr-gcc 5.4, 14.2 and 16.2.
TINY_SQUEEZE := -mno-call-prologues -fno-optimize-sibling-calls -fno-move-loop-invariants
TINY_SQUEEZE_5 := -fno-split-wide-types -fno-gcse -fno-tree-vrp -fno-if-conversion -fno-tree-ccp \
	-fira-algorithm=priority -fno-expensive-optimizations -fno-tree-scev-cprop
TINY_SQUEEZE_14 := -fno-jump-tables -fno-ssa-phiopt -fno-gcse -fno-expensive-optimizations \
	-fno-tree-scev-cprop -fno-ipa-vrp -fno-ipa-modref -fno-tree-dse -fno-guess-branch-probability \
	--param=uninlined-function-insns=0
TINY_SQUEEZE_16 := -fno-jump-tables -fno-ssa-phiopt -fno-split-wide-types -freorder-blocks-algorithm=stc \
	-fno-tree-loop-optimize -fno-thread-jumps -fno-tree-dominator-opts -fno-tree-pre -fno-code-hoisting \
	-fno-tree-fre
# Another version gets the nearest set whose flags it knows.
TINY_GCC = $(shell avr-g++ -dumpversion | awk -F. '{ print ($$1 < 11 ? 5 : $$1 < 16 ? 14 : 16) }')

$(OUT)/outline: tools/outline.cpp | $(OUT)
	@g++ -std=c++17 -O1 -Wall -Wextra -Werror -o $@ $<

# All as one file, so that the runs which repeat anywhere in it can become subroutines.
attiny85: $(OUT)/outline
	@printf '#include "%s"\n' core/*.cpp $(TINY)/*.cpp | avr-g++ $(AVR_FLAGS) $(TINY_FLAGS) $(TINY_REGISTERS) \
		$(TINY_SQUEEZE) $(TINY_SQUEEZE_$(TINY_GCC)) -fno-lto -fwhole-program \
		-S -o $(OUT)/$@.compiled.s -x c++ -
	@$(OUT)/outline <$(OUT)/$@.compiled.s >$(OUT)/$@.s
	@avr-g++ $(AVR_FLAGS) $(TINY_FLAGS) -nostartfiles -o $(OUT)/$@.elf $(TINY)/*.S $(OUT)/$@.s $(TINY)/limits.ld
	@./measure $(OUT)/$@.elf >$(OUT)/$@.size
	@read -r size _ <$(OUT)/$@.size; image=$@.hex; \
	if [ $$size -gt $(MICRONUCLEUS_ROOM) ]; then \
		image=$@-isp.hex; \
		echo "avr-gcc $$(avr-g++ -dumpversion) makes $$size bytes of $@, and Micronucleus takes" \
			"$(MICRONUCLEUS_ROOM): there is only $$image, for an ISP programmer" >&2; \
	fi; \
	avr-objcopy -O ihex -j .text -j .data $(OUT)/$@.elf $(OUT)/$$image

tidy-attiny85:
	@clang-tidy-19 --quiet $(TINY)/*.cpp -- $(AVR_TIDY_FLAGS) $(TINY_FLAGS)
	@clang-tidy-19 --quiet tools/outline.cpp -- -std=c++17
