// SPDX-License-Identifier: MIT
#include "nano.h"

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#include <cmath>

namespace bench {
namespace {

constexpr uint8_t port_b = 0x23, port_d = 0x29;
constexpr uint16_t ucsr0a = 0xc0, ubrr0l = 0xc4;
constexpr size_t adapter_buffer = 128;

AvrBoard nano_board(Bootloader bootloader)
{
    return {"nano",
            "atmega328p",
            16'000'000,
            bootloader,
            {{{port_d, 4}, {port_d, 5}, {port_d, 6}, {port_b, 5}}},
            {{{port_d, 7}, {port_b, 0}, {port_b, 1}}},
            true};
}

avr_irq_t *uart_wire(avr_t *avr, int which)
{
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

} // namespace

NanoChip::NanoChip(Bootloader bootloader, bool auto_reset)
    : AvrChip(nano_board(bootloader)), auto_reset_(auto_reset)
{
    // Otherwise simavr prints the bytes, and sleeps in real time while the firmware polls.
    uint32_t flags = 0;
    avr_ioctl(avr(), AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    const auto sent = [](avr_irq_t *, uint32_t byte, void *context) {
        auto &self = *static_cast<NanoChip *>(context);
        if (self.speeds_agree() && self.to_host_.size() < 2 * adapter_buffer)
            self.to_host_.push_back(static_cast<uint8_t>(byte));
    };
    avr_irq_register_notify(uart_wire(avr(), UART_IRQ_OUTPUT), sent, this);
}

bool NanoChip::speeds_agree()
{
    const double divisor = ((ram(ucsr0a) & 2) != 0 ? 8 : 16) * (ram(ubrr0l) + 1);
    return std::abs(avr()->frequency * (1 + clock_error) / divisor / baud_ - 1) < 0.02;
}

void NanoChip::advance(Duration elapsed)
{
    while (!to_chip_.empty() && line_busy_for_ < elapsed) {
        AvrChip::advance(line_busy_for_);
        elapsed -= line_busy_for_;
        line_busy_for_ = from_seconds(10.0 / baud_);
        if (runs_firmware() && speeds_agree())
            avr_raise_irq(uart_wire(avr(), UART_IRQ_INPUT), to_chip_.front());
        to_chip_.pop_front();
    }
    line_busy_for_ = std::max(0us, line_busy_for_ - elapsed);
    AvrChip::advance(elapsed);
}

bool NanoChip::take(const Bytes &packet)
{
    if (to_chip_.size() + packet.size() > adapter_buffer)
        return false;
    to_chip_.insert(to_chip_.end(), packet.begin(), packet.end());
    return true;
}

std::optional<uint8_t> NanoChip::give()
{
    if (to_host_.empty())
        return std::nullopt;
    const uint8_t byte = to_host_.front();
    to_host_.pop_front();
    return byte;
}

// DTR reaches the reset pin through a capacitor.
void NanoChip::set_dtr(bool asserted)
{
    if (asserted && auto_reset_)
        pull_reset_pin();
}

} // namespace bench
