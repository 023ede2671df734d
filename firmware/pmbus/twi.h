// SPDX-License-Identifier: MIT
// The I2C slave. It is polled, and holds the clock meanwhile, so the bus can't take our time.
#pragma once

#include "smbus.h"

namespace usbatxwdt {
namespace twi {

enum class Transfer : uint8_t { none, write, read };

extern smbus::Message request;
extern smbus::Message reply;

void init();
// Once the transfer is served, go_on() lets the master continue.
Transfer poll();
void go_on(Transfer done);
// Lets go of the bus when a master has stopped in the middle of a message.
void keep_time(uint8_t elapsed_ms);

} // namespace twi
} // namespace usbatxwdt
