// SPDX-License-Identifier: MIT
#pragma once

#include <map>

#include "file.h"

namespace ctl {

// The configuration files of this system or of one in a directory, with changes that are planned.
// Names are relative to its root.
class SystemFiles {
public:
    // Without a root it is the running system.
    explicit SystemFiles(const std::string &root = "")
        : root_(root.empty() ? "/" : root), live_(root.empty())
    {
    }

    bool is_live() const { return live_; }
    std::filesystem::path path_of(const std::string &name) const { return root_ / name; }
    bool exists(const std::string &name) const;
    // Empty if there is no such file. Throws if it can't be read.
    std::string read(const std::string &name) const;
    // Trimmed, without empty ones and comments. A file that can't be read has none.
    std::vector<std::string> lines_of(const std::string &name) const;
    // The *.conf of that directory in /etc, /run and the libs, in the order in which they apply.
    std::vector<std::string> drop_ins(const std::string &directory) const;

    // Our marked lines in a file. Whatever else it holds stays as it is.
    std::string block_in(const std::string &name) const;
    void plan_block(const std::string &name, const std::string &block);
    bool changes(const std::string &name) const { return planned_.contains(name); }
    bool changes_any() const { return !planned_.empty(); }
    void write_changes() const;

private:
    std::filesystem::path root_;
    bool live_;
    // The whole new text; empty for a file that goes.
    std::map<std::string, std::string> planned_;
};

} // namespace ctl
