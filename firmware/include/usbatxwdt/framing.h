/* SPDX-License-Identifier: MIT */
/* Turns the frames of wire.h into bytes on the wire and back. */
#ifndef USBATXWDT_FRAMING_H
#define USBATXWDT_FRAMING_H

#include "wire.h"

struct usbatxwdt_decoder {
    struct usbatxwdt_frame frame;
    uint8_t position; /* on the wire; 0 outside a frame */
};

/* CRC-16 with the polynomial 0x1021, high bit first. The kernel's library has it, unless that
 * has been trimmed away: a module outside the tree can't select it. */
#if defined(CONFIG_CRC_ITU_T) || defined(CONFIG_CRC_ITU_T_MODULE)
#include <linux/crc-itu-t.h>
#define usbatxwdt_crc_step crc_itu_t_byte
#define usbatxwdt_crc(crc, data, size) crc_itu_t(crc, (const u8 *)(data), size)
#else
static inline uint16_t usbatxwdt_crc_step(uint16_t crc, uint8_t byte)
{
    uint8_t mixed = (uint8_t)((crc >> 8) ^ byte);
    uint8_t high;

    mixed = (uint8_t)(mixed ^ (mixed >> 4));
    high = (uint8_t)(crc ^ (uint8_t)(mixed << 4) ^ (uint8_t)(mixed >> 3));
    return (uint16_t)((unsigned)high << 8 | (uint8_t)(mixed ^ (uint8_t)(mixed << 5)));
}

#ifdef __cplusplus
inline /* so that an image has one copy */
#else
static inline
#endif
    uint16_t
    usbatxwdt_crc(uint16_t crc, const void *data, uint8_t size)
{
    const uint8_t *bytes = (const uint8_t *)data;

    for (; size != 0; size--)
        crc = usbatxwdt_crc_step(crc, *bytes++);
    return crc;
}
#endif

/* The start byte counts, so that an echoed reply is never a request. */
static inline uint16_t usbatxwdt_frame_crc(const struct usbatxwdt_frame *frame, uint8_t start,
                                           uint8_t size)
{
    return usbatxwdt_crc(usbatxwdt_crc_step(0xffff, start), frame, size);
}

static inline uint8_t usbatxwdt_frame_size(const struct usbatxwdt_frame *frame)
{
    return (uint8_t)(USBATXWDT_HEADER_SIZE + frame->length + USBATXWDT_CRC_SIZE);
}

static inline uint8_t usbatxwdt_wire_size(const struct usbatxwdt_frame *frame)
{
    return (uint8_t)(2 * usbatxwdt_frame_size(frame) + 2);
}

/* Puts the CRC behind the payload. */
static inline void usbatxwdt_seal(struct usbatxwdt_frame *frame, uint8_t start)
{
    uint16_t crc =
        usbatxwdt_frame_crc(frame, start, (uint8_t)(USBATXWDT_HEADER_SIZE + frame->length));

    frame->payload[frame->length] = (uint8_t)(crc >> 8);
    frame->payload[frame->length + 1] = (uint8_t)crc;
}

static inline uint8_t usbatxwdt_wire_byte(const struct usbatxwdt_frame *frame, uint8_t start,
                                          uint8_t position)
{
    uint8_t byte;

    if (position == 0)
        return start;
    if ((uint8_t)(position + 1) == usbatxwdt_wire_size(frame))
        return USBATXWDT_FRAME_END;
    byte = ((const uint8_t *)frame)[(uint8_t)(position - 1) / 2];
    return (uint8_t)(USBATXWDT_NIBBLE | (position % 2 != 0 ? byte >> 4 : byte & 0x0f));
}

/* Seals a frame and writes it out. Returns its size on the wire. */
static inline uint8_t usbatxwdt_encode(struct usbatxwdt_frame *frame, uint8_t start, uint8_t *bytes)
{
    uint8_t position;

    usbatxwdt_seal(frame, start);
    for (position = 0; position < usbatxwdt_wire_size(frame); position++)
        bytes[position] = usbatxwdt_wire_byte(frame, start, position);
    return position;
}

/* Takes one byte. Returns true when the decoder's frame is whole and sound. */
static inline bool usbatxwdt_decode(struct usbatxwdt_decoder *decoder, uint8_t start, uint8_t byte)
{
    struct usbatxwdt_frame *frame = &decoder->frame;
    uint8_t position = decoder->position;
    uint8_t *filling;

    decoder->position = byte == start ? 1 : 0;
    if (position == 0)
        return false;
    if (byte == USBATXWDT_FRAME_END)
        return frame->length <= USBATXWDT_MAX_PAYLOAD &&
               (uint8_t)(position + 1) == usbatxwdt_wire_size(frame) &&
               usbatxwdt_frame_crc(frame, start, usbatxwdt_frame_size(frame)) == 0;
    if ((byte & 0xf0) != USBATXWDT_NIBBLE || position + 1 == USBATXWDT_MAX_WIRE_SIZE)
        return false;

    filling = (uint8_t *)frame + (uint8_t)(position - 1) / 2;
    *filling = (uint8_t)(*filling << 4 | (byte & 0x0f));
    decoder->position = (uint8_t)(position + 1);
    return false;
}

#endif
