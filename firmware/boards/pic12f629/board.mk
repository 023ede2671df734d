# SPDX-License-Identifier: MIT
IMAGES += pic12f629

# Message 302 reminds of the bank at every use of a register in bank 1.
pic12f629:
	@gpasm --quiet --warning 1 -I boards/$@ -o $(OUT)/$@.hex boards/$@/main.asm
	@! grep -E '^(Warning|Error)\[' $(OUT)/$@.lst || { rm $(OUT)/$@.hex && false; }
	@rm $(OUT)/$@.cod
