// SPDX-License-Identifier: MIT
#pragma once

#include "units.h"

namespace bench {

// The flash that an Intel HEX file describes, up to its last byte. Gaps are erased. A bad file
// throws std::invalid_argument.
Bytes read_hex_file(const std::string &path, size_t flash_size);

} // namespace bench
