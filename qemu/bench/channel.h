// SPDX-License-Identifier: MIT
#pragma once

#include <optional>
#include <string>

namespace bench {

// A pair of sockets, of which QEMU inherits one.
class Channel {
public:
    Channel();
    Channel(const Channel &) = delete;
    Channel &operator=(const Channel &) = delete;
    ~Channel();

    int fd() const { return ours_; }
    // The value of QEMU's -chardev option.
    std::string chardev(const std::string &id) const;

    void write(const std::string &text) const;
    // The reads below give only what had come by the last call of this.
    void receive();
    std::string read(size_t most = std::string::npos);
    std::optional<std::string> read_line();

private:
    int ours_;
    int theirs_;
    std::string received_;
};

} // namespace bench
