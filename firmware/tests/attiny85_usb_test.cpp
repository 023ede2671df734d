// SPDX-License-Identifier: MIT
// The ATtiny85's software USB, bit by bit.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "tiny_fixture.h"

namespace bench {
namespace {

const Bytes ack = {pid::ack}, nak = {pid::nak}, silence = {};

class TinyUsb : public TinyFixture {
protected:
    // From here on the test is the host controller, and has the bus to itself.
    void take_over() { port().idle(2 * frame_time); }

    Bytes offer(const Bytes &packet)
    {
        Bytes answer = exchange(token_packet(pid::out, stream), packet);
        port().idle(frame_time);
        return answer;
    }

    Bytes next_packet(const std::string &text) const { return data_packet({odd, bytes_of(text)}); }

    bool deliver(const Bytes &data)
    {
        const Bytes packet = data_packet({odd, data});
        odd = !odd;
        // The stick takes a packet only if its CRC is right, and then acknowledges its repetition.
        return offer(packet) == nak && offer(packet) == ack;
    }

    Bytes fetch(bool acknowledge = true)
    {
        Bytes answer = exchange(token_packet(pid::in, stream));
        if (acknowledge && data_in(answer))
            port().send(ack);
        port().idle(frame_time);
        return answer;
    }

    Bytes read(Request request, unsigned value, unsigned index, size_t length)
    {
        Bytes data;
        EXPECT_EQ(control(setup_for(request, value, index, length), data), Handshake::ack);
        return data;
    }

    std::string string(unsigned index)
    {
        std::string text;
        const Bytes descriptor = read(get_descriptor, 0x300 + index, 0x409, 255);
        EXPECT_EQ(descriptor.size(), descriptor.at(0));
        for (size_t i = 2; i < descriptor.size(); i += 2)
            text += static_cast<char>(descriptor[i] | descriptor.at(i + 1));
        return text;
    }

    bool led() { return (chip().outputs() & USBATXWDT_OUT_LED) != 0; }

    // Whether packets with the most stuffing, the most edges and the fewest all arrive.
    bool receives_everything(int rounds);

    // It is the only packet with an edge right after SYNC.
    bool receives_acknowledgement()
    {
        const Token pipe{stream.address, 0};
        exchange(token_packet(pid::setup, pipe), data_packet({false, {0x80, 6, 0, 1, 0, 0, 9, 0}}));
        port().idle(2 * frame_time);
        exchange(token_packet(pid::in, pipe));
        port().idle(static_cast<double>(random() % 4'000));
        port().send(ack);
        port().idle(2 * frame_time);
        // The descriptor's ninth byte follows only if the first eight were acknowledged.
        return exchange(token_packet(pid::in, pipe)) == data_packet({false, {0x09}});
    }

    bool odd = false;
    std::minstd_rand random;
};

bool TinyUsb::receives_everything(int rounds)
{
    std::vector<Bytes> payloads;
    // No byte here is a command. Each run of six 1s is stuffed, at each place in a byte.
    for (const int byte :
         {0xff, 0x00, 0x7e, 0xfc, 0xf9, 0xf3, 0xe7, 0xcf, 0x9f, 0x7f, 0xfe, 0xbe, 0xaa})
        payloads.emplace_back(8, byte);
    payloads.push_back({0xbe, 0xef, 0xfb, 0xbe, 0xef, 0xfb, 0xbe, 0xef});
    // Its CRC ends with six 1s, so the last bit of the packet is a stuffed one.
    payloads.push_back({0xf9});
    payloads.emplace_back();

    for (int round = 0; round < rounds; round++) {
        payloads.emplace_back(1 + random() % 8);
        for (uint8_t &byte : payloads.back())
            byte = static_cast<uint8_t>(random() >> 8 | random() >> 8 | 0x90) & ~0x40;
        for (const Bytes &payload : payloads) {
            // Any phase between the host's clock and the chip's, and any place in its program.
            port().idle(static_cast<double>(random() % 100'000));
            if (!deliver(payload) || !receives_acknowledgement())
                return false;
        }
    }
    return true;
}

// The examples of the USB-IF's paper "Cyclic Redundancy Checks in USB".
TEST(TinyHost, HasTheCrcsOfTheSpecification)
{
    EXPECT_EQ(token_packet(pid::setup, {0x15, 0xe}), (Bytes{0x2d, 0x15, 0xef}));
    EXPECT_EQ(data_packet({false, {0, 1, 2, 3}}), (Bytes{0xc3, 0, 1, 2, 3, 0xef, 0x7a}));
    const std::vector<Lines> levels = levels_of(data_packet({false, {0xf9}}));
    const auto end = levels.end() - 3;
    EXPECT_EQ(std::count(end - 8, end - 1, end[-2]), 7) << "six 1s";
    EXPECT_NE(end[-1], end[-2]) << "and a stuffed bit";
}

TEST_F(TinyUsb, DescribesItself)
{
    EXPECT_EQ(string(1), USBATXWDT_USB_MANUFACTURER_NAME);
    EXPECT_EQ(string(2), USBATXWDT_USB_PRODUCT_NAME);
    EXPECT_EQ(string(3), "5E5F6061626364656667");
    EXPECT_EQ(read(get_descriptor, 0x200, 0, 256).size(), 62);
    EXPECT_EQ(read(get_descriptor, 0x200, 0, 16).size(), 16);
    EXPECT_EQ(read(get_device_status, 0, 0, 2), (Bytes{0, 0}));
    Bytes data;
    for (const unsigned unknown : {0x304, 0x600})
        EXPECT_EQ(control(setup_for(get_descriptor, unknown, 0, 10), data), Handshake::stall);
    EXPECT_EQ(read(get_configuration, 0, 0, 1), Bytes{1});
}

TEST_F(TinyUsb, TheSerialNumberIsRightWhileTheEepromIsWritten)
{
    request(USBATXWDT_CMD_RESTART, {0});
    EXPECT_EQ(string(3), "5E5F6061626364656667");
    EXPECT_NE(status().flags & USBATXWDT_FLAG_STORING, 0);
}

TEST_F(TinyUsb, ClearingAHaltRestartsThatEndpointsToggle)
{
    for (const unsigned endpoint : {0x01, 0x81})
        for (int round = 0; round < 2; round++) {
            write(bytes_of("?"));
            pass(10ms);
            read(clear_endpoint_halt, 0, endpoint, 0);
            received.clear();
            write(bytes_of("?"));
            pass(10ms);
            EXPECT_EQ(received, (Bytes{'1', 0}));
            write(bytes_of("?"));
        }
}

TEST_F(TinyUsb, AnswersAtEveryAddressAndNoOther)
{
    take_over();
    for (uint8_t before = stream.address, address = 127; address != 0; before = address--) {
        const Bytes request = data_packet({false, {0, 5, address, 0, 0, 0, 0, 0}});
        ASSERT_EQ(exchange(token_packet(pid::setup, {before, 0}), request), ack);
        port().idle(frame_time);
        ASSERT_EQ(exchange(token_packet(pid::in, {before, 0})), data_packet({true, {}}));
        port().send(ack);
        port().idle(2 * frame_time);
        EXPECT_EQ(exchange(token_packet(pid::in, {before, 1})), silence);
        EXPECT_EQ(exchange(token_packet(pid::in, {address, 1})), nak);
        EXPECT_EQ(exchange(token_packet(pid::in, {address, 2})), nak);
        EXPECT_EQ(exchange(token_packet(pid::in, {address, 3})), silence);
    }
}

TEST_F(TinyUsb, NeitherActsOnNorAcknowledgesAPacketWithAFlippedBit)
{
    take_over();
    const Bytes good = next_packet("L1L1L1L1"), token = token_packet(pid::out, stream);
    for (size_t bit = 0; bit < 8 * good.size(); bit++) {
        Bytes bad = good;
        bad[bit / 8] ^= 1 << bit % 8;
        EXPECT_NE(offer(bad), ack);
        EXPECT_NE(offer(bad), ack);
    }
    for (size_t bit = 0; bit < 8 * token.size(); bit++) {
        Bytes bad = token;
        bad[bit / 8] ^= 1 << bit % 8;
        EXPECT_EQ(exchange(bad, good), silence);
    }
    port().idle(5 * frame_time);
    EXPECT_EQ(chip().outputs_seen, 0);
    EXPECT_TRUE(deliver(bytes_of("L1")));
    EXPECT_TRUE(led());
}

TEST_F(TinyUsb, ADamagedRequestStallsAndChangesNothing)
{
    take_over();
    Bytes request = data_packet({false, {0, 5, 1, 0, 0, 0, 0, 0}});
    request[3] ^= 2;
    exchange(token_packet(pid::setup, {stream.address, 0}), request);
    port().idle(frame_time);
    EXPECT_EQ(exchange(token_packet(pid::in, {stream.address, 0})), Bytes{pid::stall});
    EXPECT_EQ(fetch(), nak);
}

TEST_F(TinyUsb, ActsOnceOnAPacketThatIsSentAgain)
{
    take_over();
    const Bytes question = next_packet("?");
    EXPECT_EQ(offer(question), nak);
    for (int again = 0; again < 3; again++) {
        EXPECT_EQ(offer(question), ack);
        EXPECT_EQ(fetch(), again == 0 ? data_packet({false, {'1', 0}}) : nak);
    }
}

TEST_F(TinyUsb, SendsAgainUntilTheHostAcknowledges)
{
    take_over();
    deliver(bytes_of("?"));
    const Bytes reply = data_packet({false, {'1', 0}});
    EXPECT_EQ(fetch(false), reply);
    // This acknowledges another device's data.
    exchange(token_packet(pid::in, {5, 1}));
    port().send(ack);
    EXPECT_EQ(fetch(), reply);
    EXPECT_EQ(fetch(), nak);
}

TEST_F(TinyUsb, SurvivesBabbleAndNoise)
{
    take_over();
    const unsigned resets = chip().resets;
    for (const int byte : {0x00, 0xff, 0x7e, 0xfe, 0x7f, 0xaa})
        EXPECT_EQ(exchange(token_packet(pid::out, stream), data_packet({odd, Bytes(12, byte)})),
                  silence);
    for (int burst = 0; burst < 300; burst++) {
        port().reserve(1000);
        Nanoseconds at = chip().now() + 4 * bit_time;
        for (const Lines level : levels_of({pid::data0})) {
            if (level != Lines::se0)
                chip().schedule({at += bit_time, level});
        }
        for (int edge = 0; edge < 100; edge++)
            chip().schedule({at += static_cast<double>(100 + random() % (200 + 20 * burst)),
                             edge % 2 == 0 ? Lines::k : Lines::j});
        port().idle(frame_time);
    }
    port().idle(20 * frame_time);
    EXPECT_EQ(chip().resets, resets);
    EXPECT_EQ(chip().outputs_seen, 0);
    EXPECT_TRUE(receives_everything(1));
}

class TinySweep : public TinyUsb {
protected:
    // The firmware can't tune this error away.
    bool holds_at(double clock_error, int rounds = 4)
    {
        chip().follows_osccal = false;
        chip().clock_error = 0;
        stick->set_power(false);
        const auto latency = std::exchange(chip().added_interrupt_cycles, 0);
        host = std::make_unique<UsbHost>(port());
        connect();
        chip().added_interrupt_cycles = latency;
        chip().clock_error = clock_error;
        odd = false;
        take_over();
        const bool holds = receives_everything(rounds);
        return std::exchange(port().measured.collisions, 0) == 0 && holds;
    }

    // In steps of 0.25 %, as far as it holds without a gap.
    double limit_towards(int sign)
    {
        int steps = 0;
        while (steps < 40 && holds_at(sign * (steps + 1) * 0.0025))
            steps++;
        return sign * steps * 0.25;
    }
};

TEST_F(TinySweep, ClockError)
{
    const double slowest = limit_towards(-1), fastest = limit_towards(1);
    printf("clean edges: %+.2f %% to %+.2f %%\n", slowest, fastest);
    EXPECT_LE(slowest, -1.5);
    EXPECT_GE(fastest, 3);
}

// The limits of the specification for what a low-speed receiver must accept.
TEST_F(TinySweep, ClockErrorWithBadEdges)
{
    port().jitter = 37.5;
    port().crossover = 210;
    port().end_of_packet = 1250;
    const double slowest = limit_towards(-1), fastest = limit_towards(1);
    printf("bad edges: %+.2f %% to %+.2f %%\n", slowest, fastest);
    EXPECT_LE(slowest, -1);
    EXPECT_GE(fastest, 2);
}

TEST_F(TinySweep, InterruptLatency)
{
    unsigned &cycles = chip().added_interrupt_cycles;
    while (cycles < 100 && holds_at(-0.01, 1) && holds_at(0.02, 1))
        cycles += 2;
    printf("added latency: %u cycles\n", cycles - 2);
    EXPECT_GT(cycles, 24) << "Micronucleus";
}

TEST_F(TinyUsb, TransmitsWithinTheSpecification)
{
    port().measured = {};
    configure([](auto &settings) { settings.limit_clear_s = 0xffff; });
    for (int round = 0; round < 20; round++) {
        string(3);
        read(get_descriptor, 0x200, 0, 255);
        settings();
    }
    take_over();
    // Whichever toggle was due, this has now been taken.
    offer(data_packet({false, {}}));
    odd = true;
    EXPECT_TRUE(receives_everything(2));

    const LowSpeedPort::Measures &seen = port().measured;
    printf("bit %.1f to %.1f ns, jitter %+.1f to %+.1f ns, SE0 %.0f to %.0f ns, "
           "turnaround %.2f to %.2f bits\n",
           seen.bit_ns.least, seen.bit_ns.most, seen.jitter_ns.least, seen.jitter_ns.most,
           seen.end_of_packet_ns.least, seen.end_of_packet_ns.most, seen.turnaround_bits.least,
           seen.turnaround_bits.most);
    EXPECT_GE(seen.bit_ns.least, bit_time / 1.015);
    EXPECT_LE(seen.bit_ns.most, bit_time / 0.985);
    EXPECT_LE(seen.jitter_ns.most - seen.jitter_ns.least, 25);
    EXPECT_GE(seen.end_of_packet_ns.least, 1250);
    EXPECT_LE(seen.end_of_packet_ns.most, 1500);
    EXPECT_GE(seen.turnaround_bits.least, 2);
    EXPECT_LE(seen.turnaround_bits.most, 6.5);
}

std::string decode_with_sigrok(const std::vector<Edge> &edges, const std::string &annotations)
{
    constexpr Nanoseconds sample_time = 50;
    const auto path = std::filesystem::temp_directory_path() / ("usb-" + std::to_string(getpid()));
    std::ofstream samples(path, std::ios::binary);
    samples << std::string(100, static_cast<char>(Lines::j));
    for (size_t i = 0; i < edges.size(); i++) {
        // Long pauses are cut short.
        const Nanoseconds end = i + 1 < edges.size() ? edges[i + 1].at : edges[i].at + frame_time;
        const auto count =
            std::llround(end / sample_time) - std::llround(edges[i].at / sample_time);
        samples << std::string(std::clamp(count, 0LL, 400LL), static_cast<char>(edges[i].lines));
    }
    samples.close();

    const std::string command =
        "prlimit --cpu=120 sigrok-cli -I binary:numchannels=2:samplerate=20000000 -i " +
        path.string() +
        " -P usb_signalling:dm=0:dp=1:signalling=low-speed,usb_packet:signalling=low-speed,"
        "usb_request -A " +
        annotations + " 2>&1";
    std::string output;
    FILE *sigrok = popen(command.c_str(), "r");
    for (int letter = 0; (letter = fgetc(sigrok)) != EOF;)
        output += static_cast<char>(letter);
    EXPECT_EQ(pclose(sigrok), 0) << output;
    std::filesystem::remove(path);
    return output;
}

TEST_F(TinyUsb, SigrokReadsTheSameFromATrace)
{
    std::vector<Edge> edges;
    port().trace = &edges;
    read(get_descriptor, 0x100, 0, 18);
    read(get_descriptor, 0x200, 0, 255);
    write(bytes_of("8?"));
    pass(5ms);
    port().trace = nullptr;

    const std::string requests = decode_with_sigrok(edges, "usb_request");
    for (const char *expected :
         {"[ 80 06 00 01 00 00 12 00 ][ 12 01 10 01 02 00 00 08 09 12 01 00 00 01 01 02 03 01 ] : "
          "ACK",
          " 07 05 82 03 08 00 FF 09 04 ", "BULK out: [ 38 3F ] : ACK", "BULK in: [ 31 F"})
        EXPECT_NE(requests.find(expected), std::string::npos) << expected << "\n" << requests;
    const std::string errors =
        "usb_signalling=error,usb_packet=sync-err:crc5-err:crc16-err:packet-invalid";
    EXPECT_EQ(decode_with_sigrok(edges, errors), "");

    // It does see a missing pair of edges.
    const auto last_se0 = std::find_if(edges.rbegin(), edges.rend(),
                                       [&](const Edge &edge) { return edge.lines == Lines::k; });
    edges.erase(last_se0.base() - 5, last_se0.base() - 3);
    EXPECT_NE(decode_with_sigrok(edges, errors), "");
}

} // namespace
} // namespace bench
