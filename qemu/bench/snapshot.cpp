// SPDX-License-Identifier: MIT
#include "snapshot.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fmt/ranges.h>

namespace bench {
namespace {

// Named after all that the machine is made of, so that a rebuilt part never meets an old state.
std::string snapshot_path(const Machine &machine)
{
    std::string recipe = fmt::format("{}", fmt::join(command_line(machine), " "));
    for (const std::string &file : initramfs_files(machine))
        recipe += fmt::format(" {}@{}", file,
                              std::filesystem::last_write_time(file).time_since_epoch().count());
    const std::string directory = GUEST_DIRECTORY "/snapshots";
    std::filesystem::create_directories(directory);
    return fmt::format("{}/{:x}", directory, std::hash<std::string>()(recipe));
}

} // namespace

Snapshot::Snapshot(const Machine &machine)
    : path_(snapshot_path(machine)),
      lock_(open((path_ + ".lock").c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, 0644))
{
    if (lock_ < 0 || flock(lock_, LOCK_EX) != 0)
        throw std::system_error(errno, std::generic_category(), "locking " + path_);
    std::filesystem::remove(path_ + ".written");
    if (exists())
        flock(lock_, LOCK_UN);
}

Snapshot::~Snapshot()
{
    close(lock_);
}

std::string Snapshot::source() const
{
    return fmt::format("exec:cat '{}'", path_);
}

std::string Snapshot::destination() const
{
    return fmt::format("exec:cat >'{0}.new' && mv '{0}.new' '{0}.written'", path_);
}

} // namespace bench
