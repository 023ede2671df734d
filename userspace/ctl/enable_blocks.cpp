// SPDX-License-Identifier: MIT
#include "enable_blocks.h"

#include <fmt/ranges.h>

#include <regex>
#include <sstream>

#include "our_files.h"
#include "port_rule.h"

namespace ctl {
namespace {

// These go into files that run as root, so they may hold nothing but a name.
void require_plain(const std::string &what, const std::string &text, const std::string &marks)
{
    for (const char letter : text)
        if (isalnum(static_cast<unsigned char>(letter)) == 0 &&
            marks.find(letter) == std::string::npos)
            throw Error(EINVAL, fmt::format("'{}' is no {}", text, what));
}

std::string as_unit_name(const std::string &path)
{
    std::string unit;
    for (const char letter : path)
        unit += letter == '-' ? "\\x2d" : std::string(1, letter == '/' ? '-' : letter);
    return unit;
}

std::string wait_for(const std::string &node)
{
    return fmt::format("[Unit]\nWants={0}.device\nAfter={0}.device\n",
                       as_unit_name(node.substr(1)));
}

// The pattern's first group, in the first of these files whose block has it.
std::string written_before(const Options &options, const std::vector<std::string> &names,
                           const std::string &pattern)
{
    std::smatch parts;
    for (const std::string &name : names)
        if (const std::string block = SystemFiles(options.root).block_in(name);
            std::regex_search(block, parts, std::regex(pattern)))
            return parts[1];
    return "";
}

void add_ports(const Options &options, Blocks &blocks)
{
    if (options.port.empty())
        for (const std::string &name : {port_rules, options_file})
            blocks[name] = SystemFiles(options.root).block_in(name);
    std::vector<std::string> parameters;
    for (const Port &port : ports_in(options))
        if (needs_udev_rule(port))
            blocks[port_rules] += udev_rule_for(port);
        else
            parameters.push_back(port.name + ":" + port.protocol_name());
    if (!parameters.empty())
        blocks[options_file] =
            fmt::format("options usbatxwdt port={}\n", fmt::join(parameters, ","));
}

} // namespace

Options completed_for_enable(Options options)
{
    const auto complete = [&](std::string &value, const std::vector<std::string> &names,
                              const char *pattern, const char *unit, const char *usual) {
        if (const std::string before = written_before(options, names, pattern); value.empty())
            value = before.empty() ? usual : before + unit;
    };
    complete(options.timeout, {systemd_file, watchdog_file, disk_unit},
             R"((?:Sec=|timeout = |settimeout )(\d+))", "s", "60s");
    complete(options.user, {patroni_rules}, "OWNER=\"(.*)\"", "", "postgres");
    complete(options.disk, {disk_unit}, "# /dev/(.*)", "", "");
    if (options.disk.starts_with("/dev/"))
        options.disk.erase(0, strlen("/dev/"));
    require_plain("user name", options.user, "-_.");
    require_plain("disk below /dev", options.disk, "-_.:/");

    const int64_t timeout = parse_duration(options.timeout, 1000, 1, 65535);
    const SystemFiles files(options.root);
    if (options.feeder == "watchdog" && !files.exists(watchdog_file))
        throw Error(EINVAL, "there is no /etc/watchdog.conf. Install the watchdog package first");
    if (options.feeder == "watchdog" && (timeout < 3 || timeout > 254))
        throw Error(EINVAL, "watchdog(8) needs a --timeout from 3s to 254s");
    if (options.feeder == "disk" &&
        (options.disk.empty() || (files.is_live() && !fs::is_block_file("/dev/" + options.disk))))
        throw Error(EINVAL, "--for disk needs the --disk that must stay readable, such as sda");
    if (options.feeder == "disk" && timeout < 3)
        throw Error(EINVAL, "--for disk needs a --timeout of at least 3s");
    return options;
}

std::vector<Port> ports_in(const Options &options)
{
    std::vector<Port> ports;
    std::istringstream entries(options.port);
    for (std::string entry; std::getline(entries, entry, ',');)
        ports.emplace_back(entry);
    return ports;
}

std::string node_named_before(const Options &options)
{
    const std::string link =
        written_before(options, {systemd_file, watchdog_file, patroni_rules, disk_unit},
                       R"((watchdog-by-id/[-\w.]+))");
    return link.empty() ? "" : "/dev/" + link;
}

Blocks blocks_for(const Options &options, const std::string &node)
{
    const int64_t timeout = parse_ms(options.timeout) / 1000;
    require_plain("stick's name", node, "-_./");
    Blocks blocks = {{load_file, "usbatxwdt\n"}};
    add_ports(options, blocks);
    if (options.feeder == "systemd") {
        blocks[systemd_file] =
            fmt::format("[Manager]\nRuntimeWatchdogSec={}\nWatchdogDevice={}\n", timeout, node);
    } else if (options.feeder == "watchdog") {
        blocks[watchdog_file] =
            fmt::format("watchdog-device = {}\nwatchdog-timeout = {}\n", node, timeout);
        blocks[watchdog_unit] = wait_for(node);
    } else if (options.feeder == "disk") {
        blocks[disk_unit] =
            fmt::format("# /dev/{}\n{}[Service]\nEnvironment=WATCHDOG={}\nExecStartPre=wdctl "
                        "--settimeout {} {}\n",
                        options.disk, wait_for(node), node, timeout, node);
        blocks[boot_target] =
            fmt::format("[Unit]\nWants=usbatxwdt-disk@{}.service\n", as_unit_name(options.disk));
    } else {
        blocks[patroni_rules] =
            fmt::format("SUBSYSTEM==\"watchdog\", SYMLINK==\"{}\", OWNER=\"{}\"\n",
                        node.substr(strlen("/dev/")), options.user);
        blocks[patroni_unit] = wait_for(node);
        // A replica never opens the watchdog.
        blocks[boot_target] = fmt::format("[Unit]\nWants=usbatxwdt-end-grace@{}.service\n",
                                          as_unit_name(node.substr(1)));
    }
    return blocks;
}

} // namespace ctl
