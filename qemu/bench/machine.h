// SPDX-License-Identifier: MIT
#pragma once

#include "devices/units.h"

namespace bench {

enum class Controller { xhci, uhci, ohci };

// What the guest is made of.
struct Machine {
    std::string kernel = "6.1"; // debug, or a name in qemu/guest/kernels.sh
    Controller controller = Controller::xhci;
    // USB paths below the root hub. One with a dot brings a hub, whose QEMU id is "hub".
    std::vector<std::string> ports = {"1", "2"};
    // Archives from qemu/guest/pack, on top of the basic one.
    std::vector<std::string> layers;
    // In place of all layers.
    std::string initramfs;
    // Slower than the unpacked kernel, but that can't resume from RAM.
    bool uses_vmlinuz = false;
    // The HPET follows the host's clock exactly. The TSC is quick to read, but is calibrated.
    bool uses_tsc = false;
    int cpus = 1;
    int memory_mb = 256;
    std::string kernel_arguments;
    std::vector<std::string> qemu_arguments;
    // The console is this program's terminal, with a prompt on it.
    bool interactive = false;
    // A real device of the host to pass through, as BUS-PORT.
    std::string real_stick;
    Duration time_limit = 10min;
};

// All of QEMU's command line that doesn't depend on open files.
std::vector<std::string> command_line(const Machine &machine);

// The arguments that make the guest's next ttyS.
std::vector<std::string> serial_port(const Machine &machine, const std::string &chardev);

// The archives that the initramfs is made of.
std::vector<std::string> initramfs_files(const Machine &machine);

// Returns a file that QEMU inherits.
int make_initramfs(const Machine &machine);

} // namespace bench
