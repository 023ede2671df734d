// SPDX-License-Identifier: MIT
// In place of libusb, for the real avrdude: a bus with nothing but a Micronucleus 1.06 on it.
// FLASH_SIZE is the room that it tells, and what it is sent goes to the file FLASHED.
#include <fcntl.h>
#include <unistd.h>
#include <usb.h>

#include <algorithm>
#include <cstring>

// The other programs that a script starts have no such variable.
#pragma weak usb_busses

namespace {

enum Request { get_info, write_page };
constexpr char page_size = 64;
constexpr char write_ms = 1;

usb_bus bus;
struct usb_device bootloader;

} // namespace

void usb_init() {}

int usb_find_busses()
{
    bootloader.descriptor.idVendor = 0x16d0;
    bootloader.descriptor.idProduct = 0x0753;
    bootloader.descriptor.bcdDevice = 0x0106;
    bootloader.bus = &bus;
    bus.devices = &bootloader;
    usb_busses = &bus;
    return 1;
}

int usb_find_devices()
{
    return 1;
}

usb_dev_handle *usb_open(struct usb_device *dev)
{
    return reinterpret_cast<usb_dev_handle *>(dev);
}

int usb_close(usb_dev_handle * /*dev*/)
{
    return 0;
}

int usb_control_msg(usb_dev_handle * /*dev*/, int /*requesttype*/, int request, int /*value*/,
                    int index, char *bytes, int size, int /*timeout*/)
{
    if (request == get_info) {
        const long room = strtol(getenv("FLASH_SIZE"), nullptr, 10);
        const char info[] = {static_cast<char>(room >> 8), static_cast<char>(room), page_size,
                             write_ms};
        return static_cast<int>(std::copy_n(info, std::min<int>(size, sizeof info), bytes) - bytes);
    }
    if (request == write_page) {
        const int file = open(getenv("FLASHED"), O_WRONLY | O_CREAT, 0644);
        size = static_cast<int>(pwrite(file, bytes, static_cast<size_t>(size), index));
        close(file);
    }
    return size;
}
