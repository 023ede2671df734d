// SPDX-License-Identifier: MIT
// The registers of the running firmware. See docs/monitor.md.
#include <string.h>

#include "../bootloader/handover.h"
#include "../pmbus/table.h"
#include "state.h"

namespace usbatxwdt {
namespace {

using namespace monitor;
using namespace pmbus;

constexpr uint8_t reply_ms = 50;
constexpr int16_t coldest = -40, hottest = 150;
constexpr int16_t heaviest_weight = 4;

const monitor::Settings &settings()
{
    return state().archive.settings();
}

const usbatxwdt_sensors &sensors()
{
    return state().health.sensors();
}

Result give_byte(Transfer &transfer, uint8_t byte)
{
    transfer.data[0] = byte;
    return USBATXWDT_OK;
}

Result give_word(Transfer &transfer, uint16_t word)
{
    put_word(transfer.data, word);
    return USBATXWDT_OK;
}

Result give_number(Transfer &transfer, Fixed number)
{
    return give_word(transfer, to_linear11(number));
}

// Sets nothing but a value that is within the bounds.
bool take_number(const uint8_t *linear11, int16_t least, int16_t most, Fixed &number)
{
    const Fixed taken = from_linear11(word_at(linear11));
    if (taken < least * one || taken > most * one)
        return false;
    number = taken;
    return true;
}

Result page(Transfer &transfer, bool writes)
{
    if (!writes)
        return give_byte(transfer, state().session.page);
    if (transfer.data[0] >= channels)
        return USBATXWDT_BAD_VALUE;
    state().session.page = transfer.data[0];
    return USBATXWDT_OK;
}

// Linux sends this all the time, so the count of repairs and that of bites stay.
Result clear_faults(Transfer & /*transfer*/, bool /*writes*/)
{
    state().faults = 0;
    return USBATXWDT_OK;
}

Result status_cml(Transfer &transfer, bool writes)
{
    if (!writes)
        return give_byte(transfer, state().faults);
    state().faults &= static_cast<uint8_t>(~transfer.data[0]);
    if (has_all(transfer.data[0], USBATXWDT_CML_REPAIRED))
        state().repairs = 0;
    return USBATXWDT_OK;
}

Result status_byte(Transfer &transfer, bool /*writes*/)
{
    constexpr uint8_t other = 0x01, cml = 0x02, temperature = 0x04, overvoltage = 0x20;
    const uint16_t flags = state().health.flags();
    return give_byte(
        transfer,
        bit_if((flags & (USBATXWDT_FLAG_FAN_STALLED | USBATXWDT_FLAG_RAIL_LOW)) != 0, other) |
            bit_if(state().faults != 0, cml) |
            bit_if((flags & (USBATXWDT_FLAG_OVERHEAT | USBATXWDT_FLAG_SENSOR_DEAD)) != 0,
                   temperature) |
            bit_if(has_all(flags, USBATXWDT_FLAG_RAIL_HIGH), overvoltage));
}

Result status_fans(Transfer &transfer, bool /*writes*/)
{
    const bool first_two = transfer.code == USBATXWDT_REG_STATUS_FANS_1_2;
    const uint16_t stalled = sensors().alarms / USBATXWDT_ALARM_FAN_STALLED;
    return give_byte(transfer, bit_if(has_all(stalled, first_two ? 1 : 4), 0x80) |
                                   bit_if(first_two && has_all(stalled, 2), 0x40));
}

Result write_protect(Transfer &transfer, bool /*writes*/)
{
    return give_byte(transfer, 0);
}

Result store_all(Transfer & /*transfer*/, bool /*writes*/)
{
    state().archive.save_now();
    return USBATXWDT_OK;
}

Result capability(Transfer &transfer, bool /*writes*/)
{
    return give_byte(transfer, bit_if(state().session.needs_pec, 0x80));
}

Result use_pec(Transfer &transfer, bool writes)
{
    if (!writes)
        return give_byte(transfer, state().session.needs_pec ? 1 : 0);
    if (transfer.data[0] == USBATXWDT_KEY_PEC_ON || transfer.data[0] == USBATXWDT_KEY_PEC_OFF)
        state().session.needs_pec = transfer.data[0] == USBATXWDT_KEY_PEC_ON;
    return USBATXWDT_OK;
}

Result vout_mode(Transfer &transfer, bool /*writes*/)
{
    return give_byte(transfer, static_cast<uint8_t>(fixed_exponent) & 0x1fU);
}

Result rail_reading(Transfer &transfer, bool /*writes*/)
{
    if (transfer.page >= channels)
        return USBATXWDT_BAD_VALUE;
    const Fixed volts = volts_of(sensors().millivolts[transfer.page]);
    const Fixed amps = volts_of(sensors().milliamps[transfer.page]);
    if (transfer.code == USBATXWDT_REG_READ_VOUT)
        return give_word(transfer, static_cast<uint16_t>(volts));
    return give_number(transfer,
                       transfer.code == USBATXWDT_REG_READ_IOUT ? amps : volts * amps / one);
}

Result rail_limit(Transfer &transfer, bool writes)
{
    if (transfer.page >= channels)
        return USBATXWDT_BAD_VALUE;
    const bool high = transfer.code == USBATXWDT_REG_VOUT_OV_FAULT_LIMIT;
    if (!writes)
        return give_word(
            transfer, (high ? settings().highest_volts : settings().lowest_volts)[transfer.page]);
    monitor::Settings &changed = state().archive.change();
    (high ? changed.highest_volts : changed.lowest_volts)[transfer.page] = word_at(transfer.data);
    return USBATXWDT_OK;
}

// A dead sensor reads -327.5 degrees.
Result temperature(Transfer &transfer, bool /*writes*/)
{
    const uint16_t reading =
        sensors().centidegrees[transfer.code - USBATXWDT_REG_READ_TEMPERATURE_1];
    return give_number(transfer, static_cast<int16_t>(reading) * one / 100);
}

Result overheat_limit(Transfer &transfer, bool writes)
{
    Fixed degrees = settings().overheat_centidegrees * one / 100;
    if (!writes)
        return give_number(transfer, degrees);
    if (!take_number(transfer.data, 0, hottest, degrees))
        return USBATXWDT_BAD_VALUE;
    state().archive.change().overheat_centidegrees = static_cast<uint16_t>(degrees * 100 / one);
    return USBATXWDT_OK;
}

Result fan_speed(Transfer &transfer, bool /*writes*/)
{
    return give_number(transfer,
                       sensors().rpm[transfer.code - USBATXWDT_REG_READ_FAN_SPEED_1] * one);
}

Result fan_config(Transfer &transfer, bool writes)
{
    const bool first_two = transfer.code == USBATXWDT_REG_FAN_CONFIG_1_2;
    const uint8_t upper = first_two ? 0 : 2;
    if (!writes)
        return give_byte(transfer, static_cast<uint8_t>(settings().fans[upper].config << 4U) |
                                       bit_if(first_two, settings().fans[1].config));
    FanSettings *fans = state().archive.change().fans;
    fans[upper].config = transfer.data[0] >> 4U;
    if (first_two)
        fans[1].config = transfer.data[0] & 0x0fU;
    return USBATXWDT_OK;
}

Result fan_command(Transfer &transfer, bool writes)
{
    const uint8_t index = transfer.code == USBATXWDT_REG_FAN_COMMAND_3
                              ? 2
                              : transfer.code - USBATXWDT_REG_FAN_COMMAND_1;
    const FanSettings &fan = settings().fans[index];
    const bool in_rpm = fan.has(FanSettings::in_rpm);
    Fixed speed = (in_rpm ? fan.target_rpm : fan.duty) * one;
    if (!writes)
        return give_number(transfer, speed);
    if (!take_number(transfer.data, 0, in_rpm ? USBATXWDT_MAX_RPM : USBATXWDT_FULL_DUTY, speed))
        return USBATXWDT_BAD_VALUE;
    FanSettings &changed = state().archive.change().fans[index];
    (in_rpm ? changed.target_rpm : changed.duty) = static_cast<uint16_t>(speed / one);
    return USBATXWDT_OK;
}

bool is_curve(const uint8_t *points)
{
    Fixed before = coldest * one, degrees = 0, speed = 0;
    for (uint8_t count = 3; count != 0; count--, points += sizeof(CurvePoint), before = degrees)
        if (!take_number(points, coldest, hottest, degrees) || degrees < before ||
            !take_number(points + 2, 0, USBATXWDT_MAX_RPM, speed))
            return false;
    return true;
}

bool is_row(const uint8_t *weights)
{
    Fixed weight = 0;
    for (uint8_t count = channels; count != 0; count--, weights += 2)
        if (!take_number(weights, -heaviest_weight, heaviest_weight, weight))
            return false;
    return true;
}

// The fan's number comes first. Reads go round the fans, from the one that was written last.
Result fan_table(Transfer &transfer, bool writes)
{
    const bool curve = transfer.code == USBATXWDT_REG_TEMP_CURVE_POINTS;
    uint8_t &next = curve ? state().next_curve : state().next_row;
    uint8_t *values = transfer.data + 1;
    const uint8_t size = transfer.length - 1;
    if (!writes) {
        const FanSettings &fan = settings().fans[next];
        memcpy(values, curve ? static_cast<const void *>(fan.curve) : fan.weights, size);
        transfer.data[0] = next;
        next = next + 1 == channels ? 0 : next + 1;
        return USBATXWDT_OK;
    }
    if (transfer.data[0] >= channels || !(curve ? is_curve(values) : is_row(values)))
        return USBATXWDT_BAD_VALUE;
    next = transfer.data[0];
    FanSettings &fan = state().archive.change().fans[next];
    memcpy(curve ? static_cast<void *>(fan.curve) : fan.weights, values, size);
    return USBATXWDT_OK;
}

Result temperature_control(Transfer &transfer, bool writes)
{
    if (writes)
        for (FanSettings &fan : state().archive.change().fans)
            fan.follows_curve = transfer.data[0] != 0;
    uint8_t any = 0;
    for (const FanSettings &fan : settings().fans)
        any |= bit_if(fan.follows_curve, 1);
    return give_byte(transfer, any);
}

Result location(Transfer &transfer, bool /*writes*/)
{
    const char *name = device().store.settings().name;
    transfer.length = static_cast<uint8_t>(strnlen(name, USBATXWDT_NAME_SIZE));
    memcpy(transfer.data, name, transfer.length);
    if (transfer.length == 0)
        transfer.data[transfer.length++] = '-';
    return USBATXWDT_OK;
}

Result uptime(Transfer &transfer, bool /*writes*/)
{
    memcpy(transfer.data, &state().uptime_s, sizeof state().uptime_s);
    return USBATXWDT_OK;
}

Result repair_count(Transfer &transfer, bool writes)
{
    if (writes && (word_at(transfer.data) | word_at(transfer.data + 2)) != 0)
        return USBATXWDT_BAD_VALUE;
    if (writes) {
        state().repairs = 0;
        state().faults &= static_cast<uint8_t>(~USBATXWDT_CML_REPAIRED);
    }
    memcpy(transfer.data, &state().repairs, sizeof state().repairs);
    return USBATXWDT_OK;
}

Result restart_soon(uint32_t key)
{
    if (!device().guard.sequencer().idle())
        return USBATXWDT_BUSY;
    if (state().archive.has_unsaved())
        state().archive.save_now();
    if (key == stay_key)
        device().guard.stop();
    state().restart_key = key;
    state().restarts_in_ms = reply_ms;
    return USBATXWDT_OK;
}

Result switch_over(Transfer &transfer, bool writes)
{
    if (!writes)
        return give_byte(transfer, USBATXWDT_RUNS_FIRMWARE);
    return transfer.data[0] == USBATXWDT_KEY_SWITCH_OVER ? restart_soon(stay_key)
                                                         : USBATXWDT_BAD_VALUE;
}

Result reset_chip(Transfer &transfer, bool /*writes*/)
{
    return transfer.data[0] == USBATXWDT_KEY_RESET ? restart_soon(0) : USBATXWDT_OK;
}

} // namespace

const Register pmbus::table[] IN_FLASH = {
    {USBATXWDT_REG_PAGE, 1, read_write | byte_number, page},
    {USBATXWDT_REG_CLEAR_FAULTS, 0, writable | no_number, clear_faults},
    {USBATXWDT_REG_WRITE_PROTECT, 1, readable | no_number, write_protect},
    {USBATXWDT_REG_STORE_USER_ALL, 0, writable | no_number, store_all},
    {USBATXWDT_REG_CAPABILITY, 1, readable | no_number, capability},
    {USBATXWDT_REG_VOUT_MODE, 1, readable | no_number, vout_mode},
    {USBATXWDT_REG_FAN_CONFIG_1_2, 1, read_write | no_number, fan_config},
    {USBATXWDT_REG_FAN_COMMAND_1, 2, read_write | linear, fan_command},
    {USBATXWDT_REG_FAN_COMMAND_2, 2, read_write | linear, fan_command},
    {USBATXWDT_REG_FAN_CONFIG_3_4, 1, read_write | no_number, fan_config},
    {USBATXWDT_REG_FAN_COMMAND_3, 2, read_write | linear, fan_command},
    {USBATXWDT_REG_VOUT_OV_FAULT_LIMIT, 2, read_write | linear, rail_limit},
    {USBATXWDT_REG_VOUT_UV_FAULT_LIMIT, 2, read_write | linear, rail_limit},
    {USBATXWDT_REG_OT_FAULT_LIMIT, 2, read_write | linear, overheat_limit},
    {USBATXWDT_REG_STATUS_BYTE, 1, readable | no_number, status_byte},
    {USBATXWDT_REG_STATUS_CML, 1, read_write | no_number, status_cml},
    {USBATXWDT_REG_STATUS_FANS_1_2, 1, readable | no_number, status_fans},
    {USBATXWDT_REG_STATUS_FANS_3_4, 1, readable | no_number, status_fans},
    {USBATXWDT_REG_READ_VOUT, 2, readable | linear, rail_reading},
    {USBATXWDT_REG_READ_IOUT, 2, readable | linear, rail_reading},
    {USBATXWDT_REG_READ_TEMPERATURE_1, 2, readable | linear, temperature},
    {USBATXWDT_REG_READ_TEMPERATURE_2, 2, readable | linear, temperature},
    {USBATXWDT_REG_READ_TEMPERATURE_3, 2, readable | linear, temperature},
    {USBATXWDT_REG_READ_FAN_SPEED_1, 2, readable | linear, fan_speed},
    {USBATXWDT_REG_READ_FAN_SPEED_2, 2, readable | linear, fan_speed},
    {USBATXWDT_REG_READ_FAN_SPEED_3, 2, readable | linear, fan_speed},
    {USBATXWDT_REG_READ_POUT, 2, readable | linear, rail_reading},
    {USBATXWDT_REG_MFR_LOCATION, 0, readable | no_number | block, location},
    {USBATXWDT_REG_BOOT_NEW_FW, 1, read_write | no_number | control, switch_over},
    {USBATXWDT_REG_UC_RESET, 1, writable | no_number | control, reset_chip},
    {USBATXWDT_REG_UPTIME_SECS, 4, readable | own_format | block, uptime},
    {USBATXWDT_REG_TMR_ERROR_CNT, 4, read_write | own_format | block, repair_count},
    {USBATXWDT_REG_USE_PEC, 1, read_write | no_number, use_pec},
    {USBATXWDT_REG_TEMP_CURVE_POINTS, 13, read_write | own_format | block, fan_table},
    {USBATXWDT_REG_TEMP_MATRIX_ROW, 7, read_write | own_format | block, fan_table},
    {USBATXWDT_REG_TC_ONOFF, 1, read_write | no_number, temperature_control},
    IDENTITY_REGISTERS,
    {},
};

} // namespace usbatxwdt
