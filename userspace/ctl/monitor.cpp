// SPDX-License-Identifier: MIT
// The monitor board's readings and settings.
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>

#include "../../firmware/pmbus/linear.h"
#include "firmware_commands.h"

namespace ctl {
namespace {

using Change = std::function<void(const Stick &)>;
using Numbers = std::vector<double>;

constexpr uint8_t channels = USBATXWDT_CHANNELS;
constexpr unsigned installed = 0x08, pulses_less_one = 0x03;

double number_at(const Bytes &bytes, size_t at = 0)
{
    return pmbus::from_linear11(word_in(bytes, at)) / double{pmbus::one};
}

Bytes linear11(const Numbers &numbers)
{
    Bytes bytes;
    for (const double number : numbers)
        for (const uint8_t byte : bytes_of_word(
                 pmbus::to_linear11(static_cast<pmbus::Fixed>(std::lround(number * pmbus::one)))))
            bytes.push_back(byte);
    return bytes;
}

uint8_t config_register(uint8_t fan)
{
    return fan == 2 ? USBATXWDT_REG_FAN_CONFIG_3_4 : USBATXWDT_REG_FAN_CONFIG_1_2;
}

unsigned config_shift(uint8_t fan)
{
    return fan == 1 ? 0 : 4;
}

void change_config(const Stick &stick, uint8_t fan, unsigned mask, unsigned bits)
{
    const unsigned before = read_register(stick, config_register(fan)).at(0);
    write_register(stick, config_register(fan),
                   {static_cast<uint8_t>((before & ~(mask << config_shift(fan))) |
                                         bits << config_shift(fan))});
}

// Reads go round the fans.
Numbers read_table(const Stick &stick, uint8_t code, uint8_t fan)
{
    for (int tries = 0; tries < 3 * channels; tries++) {
        const Bytes bytes = read_register(stick, code);
        Numbers numbers;
        for (size_t at = 1; at < bytes.size(); at += 2)
            numbers.push_back(number_at(bytes, at));
        if (!numbers.empty() && bytes[0] == fan)
            return numbers;
    }
    throw Error(EBUSY, "something else is reading the fans' tables");
}

std::string mode_text(const usbatxwdt_fan &fan)
{
    if (fan.mode == USBATXWDT_FAN_DUTY)
        return fmt::format("{:g}%", fan.duty / 10.0);
    if (fan.mode == USBATXWDT_FAN_RPM)
        return fmt::format("{}rpm", +fan.target_rpm);
    return fan.mode == USBATXWDT_FAN_CURVE_RPM ? "curve-rpm" : "curve";
}

Json describe_settings(const Stick &stick)
{
    Json result = {
        {"overheat",
         fmt::format("{:.3g}", number_at(read_register(stick, USBATXWDT_REG_OT_FAULT_LIMIT)))}};
    for (uint8_t i = 0; i < channels; i++) {
        const std::string n = std::to_string(i + 1);
        const unsigned config = read_register(stick, config_register(i)).at(0) >> config_shift(i);
        const auto volts = [&](uint8_t code) {
            return word_in(read_register(stick, code, i)) / double{pmbus::one};
        };
        result["fan" + n] =
            (config & installed) == 0
                ? "none"
                : mode_text(stick.request<usbatxwdt_fan>(USBATXWDT_CMD_READ_FAN, i));
        result["pulses" + n] = (config & pulses_less_one) + 1;
        result["curve" + n] = fmt::format(
            "{:g}", fmt::join(read_table(stick, USBATXWDT_REG_TEMP_CURVE_POINTS, i), ","));
        result["mix" + n] = fmt::format(
            "{:.3g}", fmt::join(read_table(stick, USBATXWDT_REG_TEMP_MATRIX_ROW, i), ","));
        result["rail" + n] = fmt::format("{:.4g},{:.4g}", volts(USBATXWDT_REG_VOUT_UV_FAULT_LIMIT),
                                         volts(USBATXWDT_REG_VOUT_OV_FAULT_LIMIT));
    }
    return result;
}

double parse_number(const std::string &text, double least, double most)
{
    const std::string digits = trimmed(text);
    double number = NAN;
    const char *end = digits.data() + digits.size();
    if (std::from_chars(digits.data(), end, number, std::chars_format::fixed).ptr != end ||
        !(number >= least && number <= most))
        throw Error(EINVAL, fmt::format("'{}' is no number from {} to {}", text, least, most));
    return number;
}

// As many as there are bounds, between commas.
Numbers parse_numbers(std::string text, const std::vector<std::pair<double, double>> &bounds)
{
    if (std::count(text.begin(), text.end(), ',') + 1 != std::ssize(bounds))
        throw Error(EINVAL, fmt::format("it takes {} numbers, between commas", bounds.size()));
    Numbers numbers;
    for (const auto &[least, most] : bounds) {
        numbers.push_back(parse_number(text.substr(0, text.find(',')), least, most));
        text.erase(0, text.find(',') + 1);
    }
    return numbers;
}

Change table_change(uint8_t code, uint8_t fan, const Numbers &numbers)
{
    Bytes data = linear11(numbers);
    data.insert(data.begin(), fan);
    return [=](const Stick &stick) { write_register(stick, code, data); };
}

Change fan_change(uint8_t index, const std::string &value)
{
    usbatxwdt_fan fan{index, USBATXWDT_FAN_CURVE_DUTY, 0xffff, 0xffff};
    const auto number = [&](size_t unit_size, double most, double scale) {
        return static_cast<uint16_t>(
            std::lround(scale * parse_number(value.substr(0, value.size() - unit_size), 0, most)));
    };
    if (value == "curve-rpm")
        fan.mode = USBATXWDT_FAN_CURVE_RPM;
    else if (value.ends_with("%"))
        fan = {index, USBATXWDT_FAN_DUTY, number(1, 100, 10), 0xffff};
    else if (value.ends_with("rpm"))
        fan = {index, USBATXWDT_FAN_RPM, 0xffff, number(3, USBATXWDT_MAX_RPM, 1)};
    else if (value != "curve" && value != "none")
        throw Error(EINVAL, "it takes none, curve, curve-rpm, or a speed such as 40% or 1500rpm");
    return [=](const Stick &stick) {
        stick.request(USBATXWDT_CMD_WRITE_FAN, fan);
        change_config(stick, index, installed, value == "none" ? 0 : installed);
    };
}

Change curve_change(uint8_t fan, const std::string &value)
{
    const std::pair<double, double> degrees{-40, 150}, speed{0, USBATXWDT_MAX_RPM};
    const Numbers points = parse_numbers(value, {degrees, speed, degrees, speed, degrees, speed});
    if (points[0] > points[2] || points[2] > points[4])
        throw Error(EINVAL, "the temperatures must rise");
    return table_change(USBATXWDT_REG_TEMP_CURVE_POINTS, fan, points);
}

Change rail_change(uint8_t rail, const std::string &value)
{
    const Numbers volts = parse_numbers(value, {{0, 60}, {0, 60}});
    if (volts[1] != 0 && volts[0] >= volts[1])
        throw Error(EINVAL, "the lower limit comes first");
    return [=](const Stick &stick) {
        const auto linear16 = [](double number) {
            return bytes_of_word(static_cast<size_t>(std::lround(number * pmbus::one)));
        };
        write_register(stick, USBATXWDT_REG_VOUT_UV_FAULT_LIMIT, linear16(volts[0]), rail);
        write_register(stick, USBATXWDT_REG_VOUT_OV_FAULT_LIMIT, linear16(volts[1]), rail);
    };
}

Change change_for(const std::string &name, const std::string &value)
{
    if (name == "overheat")
        return [data = linear11({parse_number(value, 0, 150)})](const Stick &stick) {
            write_register(stick, USBATXWDT_REG_OT_FAULT_LIMIT, data);
        };
    if (name == "repairs" && parse_number(value, 0, 0) == 0)
        return [](const Stick &stick) {
            write_register(stick, USBATXWDT_REG_TMR_ERROR_CNT, Bytes(4));
        };
    for (uint8_t i = 0; i < channels; i++) {
        const std::string n = std::to_string(i + 1);
        if (name == "fan" + n)
            return fan_change(i, value);
        if (name == "curve" + n)
            return curve_change(i, value);
        if (name == "mix" + n)
            return table_change(USBATXWDT_REG_TEMP_MATRIX_ROW, i,
                                parse_numbers(value, {{-4, 4}, {-4, 4}, {-4, 4}}));
        if (name == "rail" + n)
            return rail_change(i, value);
        if (name != "pulses" + n)
            continue;
        if (value.size() != 1 || value[0] < '1' || value[0] > '4')
            throw Error(EINVAL, "it takes 1, 2, 3 or 4");
        return [=](const Stick &stick) {
            change_config(stick, i, pulses_less_one, static_cast<unsigned>(value[0] - '1'));
        };
    }
    throw Error(
        EINVAL,
        "the names are overheat and repairs, and fan, pulses, curve, mix and rail with 1, 2 or 3");
}

Change parse_assignment(const std::string &word)
{
    const size_t equals = word.find('=');
    if (equals == std::string::npos)
        throw Error(EINVAL, "'" + word + "' is not NAME=VALUE");
    try {
        return change_for(lower_case(trimmed(word.substr(0, equals))),
                          lower_case(trimmed(word.substr(equals + 1))));
    } catch (const Error &error) {
        throw Error(EINVAL, word + ": " + error.what());
    }
}

} // namespace

Json describe(const usbatxwdt_sensors &sensors)
{
    Json result;
    for (size_t i = 0; i < channels; i++) {
        result["volts"].push_back(sensors.millivolts[i] / 1e3);
        result["amps"].push_back(sensors.milliamps[i] / 1e3);
        result["watts"].push_back(std::round(sensors.millivolts[i] / 1e4 * sensors.milliamps[i]) /
                                  100);
        result["degrees"].push_back(
            sensors.centidegrees[i] == USBATXWDT_NO_TEMPERATURE
                ? Json()
                : Json(static_cast<int16_t>(sensors.centidegrees[i]) / 100.0));
        result["rpm"].push_back(+sensors.rpm[i]);
    }
    const std::array names = {"overheat", "sensor-dead", "fan-stalled", "rail-low", "rail-high"};
    result["alarms"] = Json::array();
    for (size_t bit = 0; bit < names.size() * channels; bit++)
        if ((sensors.alarms >> bit & 1) != 0)
            result["alarms"].push_back(
                fmt::format("{}-{}", names[bit / channels], bit % channels + 1));
    return result;
}

int monitor_health(const Options &options)
{
    std::vector<Change> changes(options.words.size());
    std::transform(options.words.begin(), options.words.end(), changes.begin(), parse_assignment);
    const Stick stick(options.stick);
    if (!is_native(stick.info()) ||
        (stick.request<usbatxwdt_identity>(USBATXWDT_CMD_IDENTIFY).capabilities &
         USBATXWDT_CAN_MONITOR) == 0)
        throw Error(ENOTSUP, "this stick doesn't run the monitor board's firmware");

    for (const Change &change : changes)
        change(stick);
    if (!changes.empty()) {
        write_register(stick, USBATXWDT_REG_STORE_USER_ALL, {});
        await_stored(stick);
    }
    Json result = describe(stick.request<usbatxwdt_sensors>(USBATXWDT_CMD_READ_SENSORS));
    result["repairs"] = read_repairs(stick);
    result.update(describe_settings(stick));
    return print(options, result);
}

} // namespace ctl
