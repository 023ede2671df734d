// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>

static int __init lockup_init(void)
{
	local_irq_disable();
	pr_emerg("lockup: spinning with interrupts off\n");
	for (;;)
		cpu_relax();
	return 0;
}
module_init(lockup_init);

MODULE_DESCRIPTION("Hangs a test guest with interrupts off");
MODULE_LICENSE("GPL");
