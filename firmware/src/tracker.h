// Reads the sensor, runs the core's tracker and orientation filter, and sends what they find.
// It restarts a sensor that has failed.
#pragma once

#include <stdint.h>

void tracker_begin();

// Call on every tick.
void tracker_poll();

// Sends the totals of steps and falls again, and a gesture that was made since the last call.
// A single lost frame therefore loses no event.
void tracker_repeat_findings();

// Ends a fall's alarm. Returns false if none was raised.
bool tracker_dismiss_alarm();

// The device's clock: the number of the next sample to be sent.
uint32_t tracker_now();

// The number of the sample that was taken at a tick of the last two seconds.
uint32_t tracker_sample_at(uint8_t tick);
