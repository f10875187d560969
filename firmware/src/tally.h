// Steps and falls as they happen, and their totals, in frames.
#pragma once

#include <stdint.h>

// Takes each sample, before the recogniser does.
void tally_take(uint32_t sample, const int16_t accel_q12[3], uint8_t stepping);

void tally_gap();

// Sends the totals again, so that a lost frame loses no more than the times of its events.
void tally_repeat(uint32_t sample);

// For a press of the button. True if it ended a fall's alarm.
bool tally_dismiss_alarm(uint32_t sample);
