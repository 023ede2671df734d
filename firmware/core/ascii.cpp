// SPDX-License-Identifier: MIT
#include "ascii.h"

#include "commands.h"

namespace usbatxwdt {
namespace {

// A serial line that slips a bit turns the rest of a frame into any bytes at all.
constexpr uint8_t deaf_after_frame_byte_ms = 100;
// Modem probers leave 100 ms between their bytes.
constexpr uint8_t deaf_after_text_ms = 250;
constexpr uint8_t silence_ms = 20;
// A script that feeds without a break must not starve.
constexpr uint16_t longest_burst_ms = 400;

bool is_white_space(uint8_t byte)
{
    return small_build ? byte <= ' ' : byte == ' ' || (byte >= '\t' && byte <= '\r');
}

// Of each kind, the last command undoes those before it.
uint8_t kind_of(uint8_t code)
{
    return code == USBATXWDT_CMD_STATUS || code == USBATXWDT_CMD_LED ? code : 0;
}

} // namespace

bool AsciiFrontEnd::poll(Device &device, uint8_t elapsed_ms)
{
    count_down(deaf_ms_, elapsed_ms);
    if (!with::bursts || burst_size_ == 0)
        return false;
    const bool ended = count_down(burst_ends_in_ms_, elapsed_ms);
    const bool due = count_down(burst_due_in_ms_, elapsed_ms) && prefix_ == Prefix::none;
    if (!ended && !due)
        return false;
    for (uint8_t i = 0; i < burst_size_ && prefix_ == Prefix::none; i++)
        run(device, burst_[i], burst_kept_ != 0 && i >= burst_kept_);
    burst_size_ = 0;
    return true;
}

void AsciiFrontEnd::receive(Device &device, uint8_t byte)
{
    const bool ours = has_all(device.board->capabilities, USBATXWDT_CAN_FRAMES);
    // A byte that breaks a command is swallowed with it.
    const Prefix prefix = prefix_;
    const Request request = completed(prefix, byte);
    prefix_ = extended(prefix, byte);

    if (with::bursts)
        burst_ends_in_ms_ = silence_ms;
    if (ours && request.code == 0 && prefix_ == Prefix::none &&
        (!is_white_space(byte) || (with::bursts && prefix != Prefix::none)))
        return spoil_burst(byte >= USBATXWDT_NIBBLE ? deaf_after_frame_byte_ms
                                                    : deaf_after_text_ms);
    if (deaf_ms_ != 0) {
        if (with::bursts)
            spoil_burst(silence_ms);
    } else if (request.code != 0) {
        if (with::bursts && ours)
            add_to_burst(request);
        else
            run(device, request, false);
    }
}

void AsciiFrontEnd::spoil_burst(uint8_t deaf_ms)
{
    if (!with::bursts || deaf_ms > deaf_ms_)
        deaf_ms_ = deaf_ms;
    if (with::bursts)
        burst_size_ = 0;
}

void AsciiFrontEnd::add_to_burst(Request request)
{
    if (burst_size_ == 0) {
        burst_due_in_ms_ = longest_burst_ms;
        burst_kept_ = 0;
    } else if (burst_kept_ == 0 && kind_of(request.code) == 0 &&
               burst_[burst_size_ - 1].code == USBATXWDT_CMD_STATUS) {
        burst_kept_ = burst_size_;
    }
    uint8_t kept = burst_kept_;
    for (uint8_t i = kept; i < burst_size_; i++)
        if (kind_of(burst_[i].code) != kind_of(request.code))
            burst_[kept++] = burst_[i];
    burst_[kept] = request;
    burst_size_ = kept + 1U;
}

AsciiFrontEnd::Request AsciiFrontEnd::completed(Prefix prefix, uint8_t byte)
{
    const auto digit = static_cast<uint8_t>(byte - '0');
    if (prefix == Prefix::none && digit <= 8)
        return {USBATXWDT_CMD_ARM_STEP, digit};
    if (prefix == Prefix::none && byte == '?')
        return {USBATXWDT_CMD_STATUS, digit};
    if (prefix == Prefix::l && digit <= 1)
        return {USBATXWDT_CMD_LED, digit};
    if (prefix == Prefix::o && byte == 'N')
        return {USBATXWDT_CMD_OPERATION, USBATXWDT_OPERATION_ON};
    if (prefix == Prefix::of && byte == 'F')
        return {USBATXWDT_CMD_OPERATION, USBATXWDT_OPERATION_OFF};
    if (prefix == Prefix::rs && byte == 'T')
        return {USBATXWDT_CMD_RESTART, USBATXWDT_ACTION_NONE};
    return {0, digit};
}

AsciiFrontEnd::Prefix AsciiFrontEnd::extended(Prefix prefix, uint8_t byte)
{
    if (prefix == Prefix::none && (byte == 'L' || byte == 'O' || byte == 'R'))
        return static_cast<Prefix>(byte);
    if ((prefix == Prefix::o && byte == 'F') || (prefix == Prefix::r && byte == 'S'))
        return static_cast<Prefix>(byte);
    return Prefix::none;
}

void AsciiFrontEnd::run(Device &device, Request request, bool keeps_reply)
{
    // Only the fields that these commands read are set.
    usbatxwdt_frame frame;
    frame.length = 0;
    frame.code = request.code;
    frame.payload[0] = request.argument;

    const bool asks = frame.code == USBATXWDT_CMD_STATUS;
    // While frames feed us, their sender holds the port, and text can only be noise.
    const bool fed = device.guard.timer().armed_by_frames();
    if (option(device.store.settings(), USBATXWDT_OPTION_NO_ASCII) || (fed && !asks))
        return;

    device.guard.set_wants_events(fed);
    run_command(device, frame);
    if (!asks)
        return;

    const auto &status = payload_of<usbatxwdt_status>(frame);
    const uint32_t units = status.left_ms / 1024;
    const bool high =
        status.state < USBATXWDT_STATE_ACTING && device.inputs.host_on(device.store.settings());
    keeps_reply = with::bursts && keeps_reply && unsent_ == 2;
    if (keeps_reply) {
        replies_[3] = replies_[1];
        replies_[2] = replies_[0];
    }
    replies_[1] = high ? '1' : '0';
    replies_[0] =
        status.state == USBATXWDT_STATE_ACTING || units > 0xff ? 0xff : static_cast<uint8_t>(units);
    unsent_ = keeps_reply ? 4 : 2;
}

int AsciiFrontEnd::transmit()
{
    if (unsent_ == 0)
        return -1;
    return replies_[--unsent_];
}

} // namespace usbatxwdt
