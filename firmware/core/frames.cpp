// SPDX-License-Identifier: MIT
#include "frames.h"

#include <string.h>

#include "commands.h"
#include "status.h"

namespace usbatxwdt {
namespace {

// Returns the CRC of all but the time left, whose passing is no news.
OUT_OF_LINE uint16_t fill_status(const Device &device, usbatxwdt_status &status)
{
    describe(device, status);
    return usbatxwdt_crc(0, &status, sizeof status - sizeof status.left_ms);
}

} // namespace

void FrameFrontEnd::poll(const Device &device)
{
    usbatxwdt_status status;
    if (device.guard.wants_events() && fill_status(device, status) != reported_crc_)
        event_due_ = true;
}

usbatxwdt_result FrameFrontEnd::admit(const usbatxwdt_frame &frame)
{
    // A longer request is from a later version, and starts the same.
    if (frame.length < request_length(frame.code))
        return USBATXWDT_BAD_LENGTH;
    if (has_access(frame.code, USBATXWDT_ACCESS_FEEDER)) {
        if (numbered_ && frame.code != USBATXWDT_CMD_HELLO &&
            static_cast<int16_t>(last_sequence_ - frame.sequence) >= 0)
            return USBATXWDT_STALE;
        numbered_ = true;
        last_sequence_ = frame.sequence;
    }
    return USBATXWDT_OK;
}

void FrameFrontEnd::receive(Device &device, uint8_t byte)
{
    if (!usbatxwdt_decode(&decoder_, USBATXWDT_REQUEST_START, byte))
        return;

    usbatxwdt_frame &frame = decoder_.frame;
    device.guard.set_wants_events(true);
    frame.result = admit(frame);
    frame.length = 0;
    if (frame.result == USBATXWDT_OK) {
        frame.result = run_command(device, frame);
        if (has_access(frame.code, USBATXWDT_ACCESS_READ)) {
            // This may cut a status short, which is then told again.
            if (sent_ != to_send_)
                event_due_ = true;
            out_ = frame;
            return start_sending();
        }
    }

    reply_due_ = true;
    memcpy(due_, &frame, sizeof due_);
    if (sent_ == to_send_)
        send_status(device);
}

void FrameFrontEnd::send_status(const Device &device)
{
    if (reply_due_) {
        memcpy(&out_, due_, sizeof due_);
    } else {
        out_.sequence = 0;
        out_.code = USBATXWDT_EVENT;
        out_.result = 0;
    }
    reply_due_ = false;
    event_due_ = false;

    uint8_t offset = 0;
    if (out_.code == USBATXWDT_CMD_HELLO) {
        identify(device, payload_of<usbatxwdt_identity>(out_));
        offset = sizeof(usbatxwdt_identity);
    }
    out_.length = offset + sizeof(usbatxwdt_status);
    reported_crc_ = fill_status(device, payload_of<usbatxwdt_status>(out_, offset));
    start_sending();
}

void FrameFrontEnd::start_sending()
{
    sent_ = 0;
    to_send_ = usbatxwdt_wire_size(&out_);
    usbatxwdt_seal(&out_, USBATXWDT_REPLY_START);
}

int FrameFrontEnd::transmit(const Device &device)
{
    if (sent_ == to_send_) {
        if (!reply_due_ && !event_due_)
            return -1;
        send_status(device);
    }
    return usbatxwdt_wire_byte(&out_, USBATXWDT_REPLY_START, sent_++);
}

} // namespace usbatxwdt
