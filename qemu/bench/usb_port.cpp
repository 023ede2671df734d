// SPDX-License-Identifier: MIT
#include "usb_port.h"

#include <sys/socket.h>
#include <usbredirparser.h>

#include <algorithm>
#include <array>
#include <utility>

#include "timeline.h"

namespace bench {
namespace {

constexpr Duration enumeration_retry = 500ms;

uint8_t status_of(Handshake result)
{
    if (result == Handshake::ack)
        return usb_redir_success;
    if (result == Handshake::nak)
        return usb_redir_cancelled;
    return result == Handshake::stall ? usb_redir_stall : usb_redir_ioerror;
}

// The parser copies what it is given, but doesn't say const.
uint8_t *payload(const Bytes &data, bool reads)
{
    return reads && !data.empty() ? const_cast<uint8_t *>(data.data()) : nullptr;
}

int size_of(const Bytes &data, bool reads)
{
    return reads ? static_cast<int>(data.size()) : 0;
}

int or_would_block(ssize_t count)
{
    return count < 0 ? 0 : static_cast<int>(count);
}

} // namespace

// A request that crosses a disconnect needs no answer: QEMU drops it.
struct UsbPort::Callbacks {
    static UsbPort &port(void *self) { return *static_cast<UsbPort *>(self); }

    static Bytes adopt(UsbPort &self, uint8_t *data, int size)
    {
        Bytes bytes(data, data + size);
        usbredirparser_free_packet_data(self.parser_, data);
        return bytes;
    }

    static void request(void *self, const Setup &setup, const Bytes &data, uint64_t id,
                        const UsbHost::Done &done)
    {
        if (port(self).connected_)
            port(self).host_->control(setup, data, done, id);
    }

    static void reset(void *self)
    {
        if (!port(self).connected_)
            return;
        port(self).trace_("bus reset");
        port(self).configuration_ = 0;
        port(self).host_->reset();
    }

    static void configure(void *self, uint64_t id, usb_redir_set_configuration_header *header)
    {
        const uint8_t value = header->configuration;
        request(self, setup_for(set_configuration, value), {}, id, [=](Handshake result, auto &) {
            port(self).configuration_ = value;
            port(self).halted_.clear();
            usb_redir_configuration_status_header status{status_of(result), value};
            usbredirparser_send_configuration_status(port(self).parser_, id, &status);
        });
    }

    static void tell_configuration(void *self, uint64_t id)
    {
        usb_redir_configuration_status_header status{usb_redir_success, port(self).configuration_};
        usbredirparser_send_configuration_status(port(self).parser_, id, &status);
    }

    static void choose_setting(void *self, uint64_t id, usb_redir_set_alt_setting_header *header)
    {
        const Setup setup = setup_for(set_interface, header->alt, header->interface);
        request(self, setup, {}, id, [=, chosen = *header](Handshake result, auto &) {
            usb_redir_alt_setting_status_header status{status_of(result), chosen.interface,
                                                       chosen.alt};
            usbredirparser_send_alt_setting_status(port(self).parser_, id, &status);
        });
    }

    static void control(void *self, uint64_t id, usb_redir_control_packet_header *header,
                        uint8_t *data, int size)
    {
        const Setup setup{header->requesttype, header->request, header->value, header->index,
                          header->length};
        request(self, setup, adopt(port(self), data, size), id,
                [=, reply = *header](Handshake result, const Bytes &moved) mutable {
                    if (setup.key() == clear_endpoint_halt)
                        port(self).halted_.erase(static_cast<uint8_t>(setup.index));
                    reply.status = status_of(result);
                    reply.length = static_cast<uint16_t>(moved.size());
                    usbredirparser_send_control_packet(port(self).parser_, id, &reply,
                                                       payload(moved, setup.reads()),
                                                       size_of(moved, setup.reads()));
                });
    }

    static void bulk(void *self, uint64_t id, usb_redir_bulk_packet_header *header, uint8_t *data,
                     int size)
    {
        const Bytes bytes = adopt(port(self), data, size);
        const bool reads = (header->endpoint & 0x80) != 0;
        const auto done = [=, reply = *header](Handshake result, const Bytes &moved) mutable {
            port(self).note(reads, result, moved);
            reply.status = status_of(result);
            reply.length = static_cast<uint16_t>(moved.size());
            reply.length_high = 0;
            usbredirparser_send_bulk_packet(port(self).parser_, id, &reply, payload(moved, reads),
                                            size_of(moved, reads));
        };
        if (port(self).connected_ && reads)
            port(self).host_->read(header->endpoint, header->length, done, id);
        else if (port(self).connected_)
            port(self).host_->write(header->endpoint, bytes, done, id);
    }

    // QEMU has told the guest that this went well, and wants no answer.
    static void interrupt_out(void *self, uint64_t id, usb_redir_interrupt_packet_header *header,
                              uint8_t *data, int size)
    {
        const Bytes bytes = adopt(port(self), data, size);
        const auto done = [self](Handshake result, const Bytes &moved) {
            port(self).note(false, result, moved);
        };
        if (port(self).connected_)
            port(self).host_->write(header->endpoint, bytes, done, id);
    }

    static void install(usbredirparser &parser)
    {
        parser.log_func = [](void *self, int level, const char *text) {
            if (level <= usbredirparser_warning)
                port(self).trace_(text);
        };
        parser.read_func = [](void *self, uint8_t *data, int size) {
            const std::string bytes = port(self).channel_.read(static_cast<size_t>(size));
            return static_cast<int>(std::ranges::copy(bytes, data).out - data);
        };
        parser.write_func = [](void *self, uint8_t *data, int size) {
            return or_would_block(send(port(self).channel_.fd(), data, static_cast<size_t>(size),
                                       MSG_DONTWAIT | MSG_NOSIGNAL));
        };
        parser.hello_func = [](void *, usb_redir_hello_header *) {};
        parser.reset_func = reset;
        parser.set_configuration_func = configure;
        parser.get_configuration_func = tell_configuration;
        parser.set_alt_setting_func = choose_setting;
        parser.control_packet_func = control;
        parser.bulk_packet_func = bulk;
        parser.interrupt_packet_func = interrupt_out;
        parser.start_interrupt_receiving_func = [](void *self, uint64_t, auto *header) {
            port(self).polled_.insert(header->endpoint);
        };
        parser.stop_interrupt_receiving_func = [](void *self, uint64_t, auto *header) {
            port(self).polled_.erase(header->endpoint);
        };
        parser.cancel_data_packet_func = [](void *self, uint64_t id) {
            if (port(self).connected_)
                port(self).host_->cancel(id);
        };
    }
};

UsbPort::UsbPort(Trace trace) : trace_(std::move(trace)), parser_(usbredirparser_create())
{
    std::array<uint32_t, USB_REDIR_CAPS_SIZE> capabilities{};
    // xHCI needs the last three.
    for (const int capability :
         {usb_redir_cap_connect_device_version, usb_redir_cap_ep_info_max_packet_size,
          usb_redir_cap_64bits_ids, usb_redir_cap_32bits_bulk_length})
        usbredirparser_caps_set_cap(capabilities.data(), capability);
    parser_->priv = this;
    Callbacks::install(*parser_);
    usbredirparser_init(parser_, "usbatxwdt bench", capabilities.data(), capabilities.size(),
                        usbredirparser_fl_usb_host);
}

UsbPort::~UsbPort()
{
    usbredirparser_destroy(parser_);
}

void UsbPort::note(bool reads, Handshake result, const Bytes &data)
{
    if (result == Handshake::nak)
        return;
    transfers++;
    if (!reads && result == Handshake::ack && on_write)
        on_write(data);
    const char *fault = result == Handshake::stall ? "(stalled)" : "(failed)";
    trace_((reads ? "<- " : "-> ") + (result == Handshake::ack ? printable(data) : fault));
}

void UsbPort::plug(UsbDevice *device)
{
    disconnect();
    device_ = device;
}

void UsbPort::connect()
{
    usb_redir_interface_info_header interfaces{};
    for (const UsbHost::Interface &interface : host_->interfaces()) {
        const uint32_t i = interfaces.interface_count++;
        interfaces.interface[i] = interface.number;
        interfaces.interface_class[i] = interface.class_code;
        interfaces.interface_subclass[i] = interface.subclass;
        interfaces.interface_protocol[i] = interface.protocol;
    }
    usbredirparser_send_interface_info(parser_, &interfaces);

    usb_redir_ep_info_header endpoints{};
    std::fill(std::begin(endpoints.type), std::end(endpoints.type), usb_redir_type_invalid);
    endpoints.type[0] = endpoints.type[16] = usb_redir_type_control;
    for (const UsbHost::Endpoint &endpoint : host_->endpoints()) {
        const int i = (endpoint.address & 0x80) >> 3 | (endpoint.address & 0x0f);
        // Low speed has no bulk transfers, so Linux polls such endpoints every frame.
        const bool polled = endpoint.type == usb_redir_type_bulk &&
                            (device_->low_speed() || (polls_bulk_reads && i >= 16));
        endpoints.type[i] = polled ? uint8_t{usb_redir_type_interrupt} : endpoint.type;
        endpoints.interval[i] = polled ? 1 : endpoint.interval;
        endpoints.interface[i] = endpoint.interface;
        endpoints.max_packet_size[i] = endpoint.packet_size;
    }
    usbredirparser_send_ep_info(parser_, &endpoints);

    const Bytes &device = host_->device_descriptor();
    const auto word = [&](size_t at) {
        return static_cast<uint16_t>(device[at] | device[at + 1] << 8);
    };
    const uint8_t speed = device_->low_speed() ? usb_redir_speed_low : usb_redir_speed_full;
    usb_redir_device_connect_header header{speed,   device[4], device[5], device[6],
                                           word(8), word(10),  word(12)};
    usbredirparser_send_device_connect(parser_, &header);
    connected_ = true;
    trace_("connected");
}

void UsbPort::disconnect()
{
    host_.reset();
    polled_.clear();
    configuration_ = 0;
    if (!std::exchange(connected_, false))
        return;
    usbredirparser_send_device_disconnect(parser_);
    trace_("disconnected");
}

void UsbPort::poll(uint8_t endpoint)
{
    host_->read(endpoint, host_->packet_size(endpoint),
                [this, endpoint](Handshake result, const Bytes &data) {
                    if (result == Handshake::none)
                        return;
                    note(true, result, data);
                    if (result == Handshake::stall)
                        halted_.insert(endpoint);
                    usb_redir_interrupt_packet_header header{endpoint, status_of(result),
                                                             static_cast<uint16_t>(data.size())};
                    usbredirparser_send_interrupt_packet(parser_, 0, &header, payload(data, true),
                                                         size_of(data, true));
                });
}

void UsbPort::advance(Duration elapsed)
{
    if (device_ == nullptr || !device_->attached())
        return disconnect();

    if (!connected_ && (!host_ || (enumerating_for_ += elapsed) > enumeration_retry)) {
        host_ = std::make_unique<UsbHost>(*device_);
        host_->enumerate();
        enumerating_for_ = 0us;
    }
    for (const uint8_t endpoint : polled_)
        if (configuration_ != 0 && !halted_.contains(endpoint) && host_->idle(endpoint))
            poll(endpoint);
    host_->advance(elapsed);
    if (!connected_ && host_->enumerated() && usbredirparser_have_peer_caps(parser_) != 0)
        connect();
}

void UsbPort::exchange()
{
    usbredirparser_do_read(parser_);
    if (host_)
        host_->advance(0us);
    usbredirparser_do_write(parser_);
}

} // namespace bench
