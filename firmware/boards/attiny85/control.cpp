// SPDX-License-Identifier: MIT
#include "control.h"

#include <avr/pgmspace.h>
#include <stddef.h>

#include "../../core/features.h"
#include "descriptors.h"
#include "stream.h"

namespace usbatxwdt {
namespace control {
namespace {

struct Setup {
    uint8_t type;
    uint8_t request;
    uint8_t value;
    uint8_t value_high;
    uint8_t index;
    uint8_t index_high;
    uint8_t length;
    uint8_t length_high;
};

enum Request : uint8_t {
    get_status = 0,
    clear_feature = 1,
    set_address = 5,
    get_descriptor = 6,
    get_configuration = 8,
    set_configuration = 9,
    cdc_set_line_coding = 0x20,
    cdc_set_control_lines = 0x22,
};

// Lot, wafer and position, from here on in the signature row.
constexpr uint8_t serial_address = 0x0e;

// Every reply is a piece of the descriptors.
constexpr uint8_t two_zeros = offsetof(Descriptors, device.bDeviceSubClass);
constexpr uint8_t a_one = offsetof(Descriptors, device.bDescriptorType);

uint8_t address;
uint8_t configuration;
uint8_t position;
uint8_t unsent;

uint8_t signature_byte(uint16_t at)
{
    uint8_t byte;
    // The row can't be read while the EEPROM is written.
    loop_until_bit_is_clear(EECR, EEPE);
    // An interrupt between the two would turn this into a read of the flash.
    asm volatile("cli\n out %1, %2\n sei\n lpm %0, Z"
                 : "=r"(byte)
                 : "I"(_SFR_IO_ADDR(SPMCSR)), "r"(uint8_t{_BV(RSIG) | _BV(SPMEN)}), "z"(at));
    return byte;
}

OUT_OF_LINE uint8_t stored_byte(uint8_t at)
{
    return pgm_read_byte(descriptors.device.begin() + at);
}

// The digits of the serial number follow the stored descriptors.
uint8_t byte_at(uint8_t at)
{
    if (at < sizeof descriptors)
        return stored_byte(at);
    at -= sizeof descriptors - 4 * serial_address;
    if ((at & 1U) != 0)
        return 0;
    uint8_t digit = signature_byte(at / 4);
    if ((at & 2U) == 0)
        digit >>= 4U;
    digit &= 0x0fU;
    if (digit > 9)
        digit += 'A' - '9' - 1;
    return digit + '0';
}

// Returns false for a request that we don't know.
bool serve(const Setup &setup)
{
    uint8_t start = two_zeros;
    uint8_t size = 0;

    const uint8_t request = setup.request;
    if (request == get_descriptor) {
        const uint8_t type = setup.value_high;
        if (type == 0 || type > string_type || setup.value > serial_number_index)
            return false;
        start = offsetof(Descriptors, device);
        if (type == string_type) {
            start = offsetof(Descriptors, languages);
            for (uint8_t index = setup.value; index != 0; index--)
                start += stored_byte(start);
        }
        size = stored_byte(start);
        if (type == configuration_type) {
            start = offsetof(Descriptors, configuration);
            size = sizeof descriptors.configuration;
        }
    } else if (request == get_status || request == get_configuration) {
        if (request == get_configuration && configuration != 0)
            start = a_one;
        size = 2;
    } else if (request == set_address) {
        address = setup.value;
    } else if (request == set_configuration) {
        configuration = setup.value;
        stream::restart_in();
        stream::restart_out();
    } else if (request == clear_feature) {
        const uint8_t endpoint = setup.index;
        if (endpoint == stream_endpoint)
            stream::restart_out();
        if (endpoint == (direction_in | stream_endpoint))
            stream::restart_in();
    } else if (request != cdc_set_line_coding && request != cdc_set_control_lines) {
        return false;
    }
    position = start;
    unsent = setup.length_high == 0 && setup.length < size ? setup.length : size;
    return true;
}

} // namespace

void reset()
{
    address = 0;
    configuration = 0;
    control_outbox.count = 0;
}

void poll()
{
    if (setup_inbox.size != 0) {
        control_outbox.count = 0;
        setup_inbox.size = 0;
        if (!is_sound(setup_inbox, sizeof(Setup) + packet_overhead) ||
            !serve(*reinterpret_cast<const Setup *>(setup_inbox.data))) {
            control_outbox.pid = PID_STALL;
            asm volatile("" ::: "memory");
            control_outbox.count = COUNT_FOR(1);
            return;
        }
        control_outbox.pid = PID_DATA0;
    } else if (control_outbox.count == 0) {
        // A new address counts only once its request has been acknowledged.
        answer_to_address(address);
    } else {
        return;
    }

    // Empty packets follow the reply. They end it, or are the status of a request without one.
    uint8_t length = 0;
    for (; length < packet_size && unsent != 0; unsent--)
        control_outbox.data[length++] = byte_at(position++);
    send(control_outbox, length);
}

} // namespace control
} // namespace usbatxwdt
