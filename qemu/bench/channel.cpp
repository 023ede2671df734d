// SPDX-License-Identifier: MIT
#include "channel.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <system_error>

namespace bench {

Channel::Channel()
{
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0)
        throw std::system_error(errno, std::generic_category(), "socketpair");
    ours_ = ends[0];
    theirs_ = ends[1];
    fcntl(ours_, F_SETFD, FD_CLOEXEC);
}

Channel::~Channel()
{
    close(ours_);
    close(theirs_);
}

std::string Channel::chardev(const std::string &id) const
{
    return "socket,id=" + id + ",fd=" + std::to_string(theirs_);
}

void Channel::write(const std::string &text) const
{
    if (send(ours_, text.data(), text.size(), MSG_NOSIGNAL | MSG_DONTWAIT) != std::ssize(text))
        throw std::system_error(errno, std::generic_category(), "writing to QEMU");
}

void Channel::receive()
{
    std::array<char, 4096> buffer; // NOLINT(*-member-init): recv fills it
    for (ssize_t count = 0; (count = recv(ours_, buffer.data(), buffer.size(), MSG_DONTWAIT)) > 0;)
        received_.append(buffer.data(), static_cast<size_t>(count));
}

std::string Channel::read(size_t most)
{
    std::string text = received_.substr(0, most);
    received_.erase(0, most);
    return text;
}

std::optional<std::string> Channel::read_line()
{
    const size_t end = received_.find('\n');
    if (end == std::string::npos)
        return std::nullopt;

    std::string line = read(end + 1);
    line.pop_back();
    std::erase(line, '\r');
    return line;
}

} // namespace bench
