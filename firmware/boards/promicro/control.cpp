// SPDX-License-Identifier: MIT
// Every answer fits one packet, so no request has to wait for the host.
#include "control.h"

#include <avr/pgmspace.h>

#include "../../hardening/voted.h"
#include "board.h"
#include "descriptors.h"
#include "usb.h"

namespace usbatxwdt {
namespace {

// The request's type, then its code.
enum Request : uint16_t {
    get_device_status = 0x8000,
    get_interface_status = 0x8100,
    get_endpoint_status = 0x8200,
    clear_endpoint_halt = 0x0201,
    set_endpoint_halt = 0x0203,
    set_address = 0x0005,
    get_descriptor = 0x8006,
    get_configuration = 0x8008,
    set_configuration = 0x0009,
    get_interface = 0x810a,
    set_line_coding = 0x2120,
    get_line_coding = 0xa121,
    set_control_lines = 0x2122,
};

enum class Awaits : uint8_t { nothing, line_coding, address_status, update_status };

constexpr uint8_t bulk = _BV(EPTYPE1);
constexpr uint8_t interrupt = _BV(EPTYPE1) | _BV(EPTYPE0);
#ifdef OWN_BOOTLOADER
constexpr bool has_caterina = false;
#else
constexpr bool has_caterina = true;
#endif
// The Arduino convention: closing the port at 1200 baud starts the bootloader.
constexpr uint16_t update_baud = 1200;

constexpr LanguagesDescriptor languages IN_FLASH{};
const char manufacturer[] IN_FLASH = USBATXWDT_USB_MANUFACTURER_NAME;
const char product[] IN_FLASH = USBATXWDT_USB_PRODUCT_NAME;

Voted configuration;
Awaits awaits;
uint8_t room;
// Only kept for the host, which sets it first.
uint8_t line_coding[7];

uint16_t read_word()
{
    const uint8_t low = UEDATX;
    return static_cast<uint16_t>(UEDATX << 8U | low);
}

void put(uint8_t byte)
{
    if (room == 0)
        return;
    room--;
    UEDATX = byte;
}

void put_pair(uint8_t first, uint8_t second = 0)
{
    put(first);
    put(second);
}

void put_flash(const void *descriptor, uint8_t size)
{
    const auto *bytes = static_cast<const uint8_t *>(descriptor);
    for (; size != 0; size--)
        put(pgm_read_byte(bytes++));
}

void put_string(const char *text, uint8_t size_with_nul)
{
    put_pair(static_cast<uint8_t>(2 * size_with_nul), string_type);
    while (--size_with_nul != 0)
        put_pair(pgm_read_byte(text++));
}

void put_serial_number()
{
    put_pair(2 + 2 * usb::serial_digits, string_type);
    for (uint8_t i = 0; i < usb::serial_digits; i++)
        put_pair(static_cast<uint8_t>(usb::serial_digit(i)));
}

// The wValue that asks for a descriptor.
constexpr uint16_t value_for(DescriptorType type, uint8_t index = 0)
{
    return static_cast<uint16_t>(type << 8U | index);
}

bool put_descriptor(uint16_t which)
{
    if (which == value_for(device_type))
        put_flash(&device_descriptor, sizeof device_descriptor);
    else if (which == value_for(configuration_type))
        put_flash(&configuration_descriptor, sizeof configuration_descriptor);
    else if (which == value_for(string_type, languages_index))
        put_flash(&languages, sizeof languages);
    else if (which == value_for(string_type, manufacturer_index))
        put_string(manufacturer, sizeof manufacturer);
    else if (which == value_for(string_type, product_index))
        put_string(product, sizeof product);
    else if (which == value_for(string_type, serial_number_index))
        put_serial_number();
    else
        return false;
    return true;
}

void restart_endpoint(uint8_t endpoint)
{
    UENUM = endpoint;
    UERST = static_cast<uint8_t>(_BV(endpoint));
    UERST = 0;
    UECONX = _BV(EPEN) | _BV(RSTDT) | _BV(STALLRQC);
}

// In rising order, as the controller hands out its memory.
void set_up_endpoint(uint8_t endpoint, uint8_t kind)
{
    UENUM = endpoint;
    UECONX = _BV(EPEN);
    UECFG0X = kind;
    UECFG1X = _BV(EPSIZE1) | _BV(EPSIZE0) | _BV(ALLOC);
}

void configure()
{
    set_up_endpoint(notify_endpoint, interrupt | _BV(EPDIR));
    set_up_endpoint(out_endpoint, bulk);
    set_up_endpoint(in_endpoint, bulk | _BV(EPDIR));
    for (uint8_t endpoint = notify_endpoint; endpoint <= in_endpoint; endpoint++)
        restart_endpoint(endpoint);
}

bool serve_endpoint(uint16_t request, uint8_t endpoint)
{
    if (endpoint > (control::configured() ? in_endpoint : 0))
        return false;
    UENUM = endpoint;
    const uint8_t halted = (UECONX & _BV(STALLRQ)) != 0 ? 1 : 0;
    if (endpoint != 0 && request == clear_endpoint_halt)
        restart_endpoint(endpoint);
    if (endpoint != 0 && request == set_endpoint_halt)
        UECONX = _BV(EPEN) | _BV(STALLRQ);
    UENUM = 0;
    put_pair(halted);
    return true;
}

bool wants_update(uint16_t control_lines)
{
    return (control_lines & 1U) == 0 && line_coding[0] == (update_baud & 0xffU) &&
           line_coding[1] == update_baud >> 8U && line_coding[2] == 0;
}

bool serve(uint16_t request, uint16_t value, uint16_t index)
{
    switch (request) {
    case get_descriptor:
        return put_descriptor(value);
    case get_endpoint_status:
    case clear_endpoint_halt:
    case set_endpoint_halt:
        return serve_endpoint(request, index & 0x0fU);
    case get_device_status:
    case get_interface_status:
    case get_interface:
        put_pair(0);
        return true;
    case get_configuration:
        put(configuration.get());
        return true;
    case set_configuration:
        if (value > 1)
            return false;
        configuration.set(static_cast<uint8_t>(value));
        configure();
        UENUM = 0;
        return true;
    case set_address:
        UDADDR = value & 0x7fU;
        awaits = Awaits::address_status;
        return true;
    case set_line_coding:
        awaits = Awaits::line_coding;
        return true;
    case get_line_coding:
        for (const uint8_t byte : line_coding)
            put(byte);
        return true;
    case set_control_lines:
        if (has_caterina && wants_update(value))
            awaits = Awaits::update_status;
        return true;
    default:
        return false;
    }
}

void take_setup()
{
    const uint16_t request = __builtin_bswap16(read_word());
    const uint16_t value = read_word();
    const uint16_t index = read_word();
    const uint16_t length = read_word();
    clear_endpoint_flags(_BV(RXSTPI) | _BV(RXOUTI));

    awaits = Awaits::nothing;
    room = length < packet_size ? static_cast<uint8_t>(length) : packet_size;
    if (request < get_device_status)
        room = 0;
    if (!serve(request, value, index))
        UECONX = _BV(EPEN) | _BV(STALLRQ);
    else if (awaits != Awaits::line_coding)
        clear_endpoint_flags(_BV(TXINI));
}

void take_data()
{
    const bool expected = awaits == Awaits::line_coding;
    if (expected && UEBCLX == sizeof line_coding)
        for (uint8_t &byte : line_coding)
            byte = UEDATX;
    clear_endpoint_flags(_BV(RXOUTI));
    if (expected)
        clear_endpoint_flags(_BV(TXINI));
    awaits = Awaits::nothing;
}

// The host has fetched the status stage.
void finish_request()
{
    if (has_caterina && awaits == Awaits::update_status)
        leave_for_update();
    UDADDR |= _BV(ADDEN);
    awaits = Awaits::nothing;
}

} // namespace

void control::after_bus_reset()
{
    configuration.set(0);
    awaits = Awaits::nothing;
    set_up_endpoint(0, 0);
}

bool control::poll()
{
    UENUM = 0;
    if (endpoint_flag(RXSTPI))
        take_setup();
    else if (endpoint_flag(RXOUTI))
        take_data();
    else if (awaits >= Awaits::address_status && endpoint_flag(TXINI))
        finish_request();
    // The new address must work 2 ms after its status stage.
    return awaits == Awaits::address_status;
}

bool control::configured()
{
    return configuration.get() != 0;
}

} // namespace usbatxwdt
