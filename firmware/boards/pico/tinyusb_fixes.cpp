// SPDX-License-Identifier: MIT
// Three faults of TinyUSB 0.18 on the RP2040, mended by wrapping its calls at link time.
#include "hardware/structs/usb.h"
#include "hardware/sync.h"
#include "tusb.h"

#include "device/dcd.h"

// NOLINTBEGIN(*-reserved-identifier)
extern "C" {

bool __real_dcd_edpt_xfer(uint8_t port, uint8_t address, uint8_t *bytes, uint16_t count);
void __real_dcd_edpt_clear_stall(uint8_t port, uint8_t address);
void __real_usbd_control_reset();

// A bus reset wipes the endpoints at once, and the task hears of it later. A transfer that began
// in between would panic.
bool __wrap_dcd_edpt_xfer(uint8_t port, uint8_t address, uint8_t *bytes, uint16_t count)
{
    const uint8_t number = tu_edpt_number(address);
    const uint32_t interrupts = save_and_disable_interrupts();
    const bool is_wiped = number != 0 && (tu_edpt_dir(address) == TUSB_DIR_IN
                                              ? usb_dpram->ep_ctrl[number - 1].in
                                              : usb_dpram->ep_ctrl[number - 1].out) == 0;
    const bool began = is_wiped || __real_dcd_edpt_xfer(port, address, bytes, count);
    restore_interrupts(interrupts);
    return began;
}

// A host may clear a halt that is none. The buffer that waits would keep its old data toggle, so
// it is taken back, as a halt does. usb::poll() then frees the endpoint.
void __wrap_dcd_edpt_clear_stall(uint8_t port, uint8_t address)
{
    if (tu_edpt_number(address) != 0)
        dcd_edpt_stall(port, address);
    __real_dcd_edpt_clear_stall(port, address);
}

// The task calls this for a bus reset. Just before, it may have gone on with a control transfer
// that the reset had ended. The packet that waits would answer the next request, and so on.
void __wrap_usbd_control_reset()
{
    usb_dpram->ep_buf_ctrl[0].in = 0;
    usb_hw->dev_addr_ctrl = 0;
    __real_usbd_control_reset();
}
}
// NOLINTEND(*-reserved-identifier)
