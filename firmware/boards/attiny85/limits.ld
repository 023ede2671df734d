/* SPDX-License-Identifier: MIT */
/* Added to the linker's own script. */
ASSERT(SIZEOF(.data) == 0, "start.S copies no initialised data");
ASSERT(mailboxes_end <= 0x800100, "bus.S needs its buffers below address 0x100");
ASSERT(__ctors_start <= 0x100 - 40, "control.cpp needs its descriptors below address 0x100");
