// SPDX-License-Identifier: MIT
#include "state.h"

namespace usbatxwdt {

void monitor::start(const usbatxwdt_board &board, uint8_t inputs)
{
    state().archive.load(board);
    state().health.start();
    usbatxwdt_core_init(&state().core, &board, inputs);
}

bool monitor::poll(uint8_t elapsed_ms, const Sample &sample)
{
    State &self = state();

    const uint32_t left_ms = device().guard.timer().left_ms();
    if (left_ms + elapsed_ms > self.left_ms && left_ms != 0 && device().guard.timer().running())
        self.health.note_ping();
    self.left_ms = left_ms;
    self.health.poll(elapsed_ms, sample, self.archive.settings());

    self.second_ms += elapsed_ms;
    if (self.second_ms >= 1000) {
        self.second_ms -= 1000;
        self.uptime_s++;
        self.archive.count_second();
    }
    if (device().store.busy())
        return false;
    self.archive.poll(*device().board);
    return self.restarts_in_ms != 0 && !self.archive.busy() && device().guard.sequencer().idle() &&
           count_down(self.restarts_in_ms, elapsed_ms);
}

void extension::amend(usbatxwdt_status &status)
{
    const monitor::State &self = monitor::state();
    status.flags |= self.health.flags() | bit_if(self.archive.busy(), USBATXWDT_FLAG_STORING);
    if (self.restart_key != 0)
        status.flags |= USBATXWDT_FLAG_UPDATING;
}

void extension::amend(Record &record)
{
    if (record.cause > USBATXWDT_CAUSE_POWER_LOST)
        return;
    monitor::State &self = monitor::state();
    usbatxwdt_last_sensors &last = self.archive.append();
    last.number = record.number;
    last.sensors = self.health.sensors();
    for (uint8_t rail = 0; rail < monitor::channels; rail++)
        last.lowest_millivolts[rail] = self.health.lowest_millivolts(rail);
}

} // namespace usbatxwdt
