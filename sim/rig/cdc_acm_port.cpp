// SPDX-License-Identifier: MIT
#include "cdc_acm_port.h"

#include <utility>

namespace bench {
namespace {

// From chapter 7 of the USB 2.0 specification.
constexpr Duration debounce = 100ms;
constexpr Duration enumeration_retry = 500ms;

} // namespace

void CdcAcmPort::enter(State state)
{
    state_ = state;
    in_state_for_ = 0us;
}

void CdcAcmPort::disconnect()
{
    host_.reset();
    received_.clear();
    enter(State::debouncing);
}

void CdcAcmPort::advance(Duration elapsed)
{
    in_state_for_ += elapsed;
    if (!device_.attached() || (!present() && in_state_for_ > enumeration_retry))
        return disconnect();

    if (state_ == State::debouncing && in_state_for_ >= debounce) {
        host_ = std::make_unique<UsbHost>(device_);
        host_->enumerate();
        enter(State::enumerating);
    } else if (state_ == State::enumerating && host_->enumerated()) {
        enter(State::configuring);
        host_->control(setup_for(set_configuration, 1), {},
                       [this](Handshake result, const Bytes &) {
                           if (result == Handshake::ack)
                               enter(State::configured);
                       });
    } else if (present() && host_->idle(host_->bulk_endpoint(true))) {
        const uint8_t endpoint = host_->bulk_endpoint(true);
        host_->read(endpoint, host_->packet_size(endpoint), [this](Handshake, const Bytes &data) {
            received_.insert(received_.end(), data.begin(), data.end());
        });
    }
    if (host_)
        host_->advance(elapsed);
}

void CdcAcmPort::open(const usbatxwdt_protocol &protocol)
{
    const auto baud = [&](int byte) { return static_cast<uint8_t>(protocol.baud >> 8 * byte); };
    const uint8_t stop_bits = protocol.two_stop_bits ? 2 : 0, no_parity = 0, data_bits = 8;
    const Bytes coding = {baud(0), baud(1), baud(2), baud(3), stop_bits, no_parity, data_bits};
    host_->control(setup_for(cdc_set_line_coding, 0, 0, coding.size()), coding, UsbHost::ignore);
    set_dtr(true);
}

void CdcAcmPort::set_dtr(bool asserted)
{
    if (present())
        host_->control(setup_for(cdc_set_control_lines, asserted ? 1 : 0), {}, UsbHost::ignore);
}

bool CdcAcmPort::write(const Bytes &packet)
{
    if (!present() || !host_->idle(host_->bulk_endpoint(false)))
        return false;
    host_->write(host_->bulk_endpoint(false), packet, UsbHost::ignore);
    return true;
}

Bytes CdcAcmPort::read()
{
    return std::exchange(received_, {});
}

} // namespace bench
