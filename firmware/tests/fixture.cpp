// SPDX-License-Identifier: MIT
#include "fixture.h"

#include <algorithm>
#include <fstream>

#include "devices/sticks.h"

// simavr has no way to free a chip.
extern "C" const char *__lsan_default_suppressions() // NOLINT(*-reserved-identifier)
{
    return "leak:libsimavr";
}

namespace bench {

ImageSize size_of_image(const std::string &board)
{
    unsigned flash = 0, ram = 0;
    std::ifstream(FIRMWARE_DIRECTORY "/" + board + ".size") >> flash >> ram;
    EXPECT_GT(flash, 0) << board << ".size can't be read";
    return {flash, ram};
}

std::string board_name(const testing::TestParamInfo<std::string> &info)
{
    std::string name = info.param;
    std::replace(name.begin(), name.end(), '-', '_');
    return name;
}

void OnEveryBoard::SetUp()
{
    install(make_stick(GetParam()));
}

void Fixture::install(std::unique_ptr<Stick> chosen)
{
    stick = std::move(chosen);
    host = std::make_unique<UsbHost>(stick->usb());
    pc.usb_on_standby = true;
    pc.wire(*stick);
    connect();
}

void Fixture::connect()
{
    open_ = false;
    until([&] { return stick->usb().attached(); });
    pass(100ms);
    host->enumerate();
    until([&] { return host->enumerated(); }, 1s);
    is_ftdi_ = host->device_descriptor().at(8) == 0x03;

    Bytes none;
    ASSERT_EQ(control(setup_for(set_configuration, 1), none), Handshake::ack);
    if (is_ftdi_)
        control(setup_for(ftdi_set_baud, 3'000'000 / USBATXWDT_BAUD), none);
    open_ = true;
}

void Fixture::keep_reading()
{
    if (!open_ || !host->idle(host->bulk_endpoint(true)))
        return;
    host->read(host->bulk_endpoint(true), 64, [this](Handshake, const Bytes &data) {
        for (size_t i = is_ftdi_ ? 2 : 0; i < data.size(); i++) {
            received.push_back(data[i]);
            if (usbatxwdt_decode(&decoder_, USBATXWDT_REPLY_START, data[i]))
                frames.push_back(decoder_.frame);
        }
    });
}

Duration Fixture::until(const std::function<bool()> &done, Duration limit)
{
    const Duration start = now;
    for (; now - start < limit && !done(); now += 1ms) {
        pc.advance(1ms);
        keep_reading();
        host->advance(1ms);
    }
    return now - start;
}

void Fixture::pass(Duration duration)
{
    until([] { return false; }, duration);
}

Duration Fixture::until_outputs(uint8_t outputs, Duration limit)
{
    return until([&] { return pc.outputs() == outputs; }, limit);
}

bool Fixture::stays_quiet(Duration duration)
{
    return until([&] { return pc.outputs() != 0; }, duration) == duration;
}

Handshake Fixture::control(const bench::Setup &setup, Bytes &data)
{
    std::optional<Handshake> outcome;
    host->control(setup, data, [&](Handshake result, const Bytes &moved) {
        outcome = result;
        data = moved;
    });
    if (until([&] { return outcome.has_value(); }, 50ms) == 50ms)
        throw std::runtime_error("a control transfer hung");
    return *outcome;
}

void Fixture::write(const Bytes &bytes)
{
    host->write(host->bulk_endpoint(false), bytes, UsbHost::ignore);
    until([&] { return host->idle(host->bulk_endpoint(false)); }, 1s);
}

usbatxwdt_frame Fixture::request(uint8_t code, const Bytes &payload)
{
    frames.clear();
    write(on_the_wire(code, ++sequence, payload));
    const auto reply = [&] {
        return std::find_if(frames.begin(), frames.end(),
                            [&](const usbatxwdt_frame &frame) { return frame.code == code; });
    };
    until([&] { return reply() != frames.end(); }, 200ms);
    if (reply() == frames.end() || reply()->sequence != sequence)
        throw std::runtime_error("no reply to command " + std::to_string(code));
    return *reply();
}

void Fixture::ping(Duration time_to_live, uint8_t flags)
{
    const Bytes bytes = on_the_wire(USBATXWDT_CMD_PING, ++sequence, ping_for(time_to_live, flags));
    write(bytes);
    if (is_ftdi_)
        pass(bytes.size() * 260us);
}

usbatxwdt_status Fixture::hello(uint32_t uptime_s)
{
    return payload_in<usbatxwdt_status>(request(USBATXWDT_CMD_HELLO, bytes_in(uptime_s)),
                                        sizeof(usbatxwdt_identity));
}

usbatxwdt_status Fixture::status()
{
    return payload_in<usbatxwdt_status>(request(USBATXWDT_CMD_STATUS));
}

usbatxwdt_settings Fixture::settings()
{
    return payload_in<usbatxwdt_settings>(request(USBATXWDT_CMD_READ_SETTINGS));
}

usbatxwdt_record Fixture::record(uint8_t age)
{
    const usbatxwdt_frame reply = request(USBATXWDT_CMD_READ_RECORD, {age});
    return reply.result == USBATXWDT_OK ? payload_in<usbatxwdt_record>(reply) : usbatxwdt_record{};
}

int Fixture::try_configure(const std::function<void(usbatxwdt_settings &)> &change)
{
    usbatxwdt_settings changed = settings();
    change(changed);
    const int result = result_of(USBATXWDT_CMD_WRITE_SETTINGS, bytes_in(changed));
    while ((status().flags & USBATXWDT_FLAG_STORING) != 0)
        pass(50ms);
    return result;
}

void Fixture::configure(const std::function<void(usbatxwdt_settings &)> &change)
{
    ASSERT_EQ(try_configure(change), USBATXWDT_OK);
}

void Fixture::run_everything(Duration time_to_live)
{
    for (int code = 0; code < 256; code++)
        request(code, Bytes(40, code == USBATXWDT_CMD_PING ? 1 : 0));
    pass(200ms);
    write(bytes_of("ON?RST?OFF?ON"));
    ping(time_to_live);
    pass(3s);
    hello(0);
    pass(12s);
}

} // namespace bench
