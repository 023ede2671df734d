// SPDX-License-Identifier: MIT
#include "twi.h"

#include <util/twi.h>

namespace usbatxwdt {
namespace twi {

smbus::Message request;
smbus::Message reply;

namespace {

constexpr uint8_t listening = _BV(TWEA) | _BV(TWEN);
// SMBus gives a master 25 ms.
constexpr uint8_t patience_ms = 33;

uint8_t sent;
// 0 between messages.
uint8_t patience_left_ms;

void send_next()
{
    TWDR = sent < reply.length && sent < sizeof reply.bytes ? reply.bytes[sent++] : 0xff;
}

void release(bool in_message)
{
    patience_left_ms = in_message ? patience_ms : 0;
    TWCR = _BV(TWINT) | listening;
}

} // namespace

void init()
{
    TWCR = _BV(TWINT);
    TWAR = smbus::address << 1U;
    release(false);
}

Transfer poll()
{
    if ((TWCR & _BV(TWINT)) == 0)
        return Transfer::none;

    const uint8_t status = TW_STATUS;
    bool in_message = true;
    if (status == TW_ST_SLA_ACK)
        return Transfer::read;
    if (status == TW_SR_STOP && smbus::is_write(request))
        return Transfer::write;
    if (status == TW_SR_SLA_ACK) {
        request.length = 0;
    } else if (status == TW_SR_DATA_ACK) {
        // No register is that long, so what fits is refused.
        if (request.length < sizeof request.bytes)
            request.bytes[request.length++] = TWDR;
    } else if (status == TW_ST_DATA_ACK) {
        send_next();
    } else {
        in_message = false;
        if (status == TW_BUS_ERROR)
            TWCR = _BV(TWINT) | _BV(TWSTO) | listening;
    }
    release(in_message);
    return Transfer::none;
}

void go_on(Transfer done)
{
    const bool reads = done == Transfer::read;
    if (reads) {
        request.length = 0;
        sent = 0;
        send_next();
    }
    release(reads);
}

void keep_time(uint8_t elapsed_ms)
{
    if (patience_left_ms > elapsed_ms)
        patience_left_ms -= elapsed_ms;
    else if (patience_left_ms != 0 || (TWCR & listening) != listening)
        init();
}

} // namespace twi
} // namespace usbatxwdt
