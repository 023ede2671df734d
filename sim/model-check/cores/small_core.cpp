// SPDX-License-Identifier: MIT
// Compiles the core once more, under other names, since one program holds both builds.
#include "cores.h"

#define USBATXWDT_SMALL
#define usbatxwdt small_core
#define usbatxwdt_core_init small_core_init
#define usbatxwdt_core_poll small_core_poll
#define usbatxwdt_core_receive small_core_receive
#define usbatxwdt_core_transmit small_core_transmit
// CMake makes this, to include each source of the core.
#include "all_of_the_core.h"

const usbatxwdt_board *small_core::model;

namespace bench {
namespace {

// As start.S clears the RAM.
void start_small_core(usbatxwdt_core *core, const usbatxwdt_board *board, uint8_t inputs)
{
    model = board;
    only_device = {};
    only_front_ends = {};
    small_core_init(core, board, inputs);
}

} // namespace

SmallCore::SmallCore()
    : OpenCore(OnlyBoard::capabilities,
               {start_small_core, small_core_poll, small_core_receive, small_core_transmit})
{
}

CoreView SmallCore::view()
{
    return view_of(only_device);
}

std::optional<usbatxwdt_record> SmallCore::record(uint8_t age)
{
    usbatxwdt_record found{};
    return only_device.store.read(age, found) ? std::optional(found) : std::nullopt;
}

} // namespace bench
