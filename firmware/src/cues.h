// Tells the wearer what happened, by patterns on a vibration motor or buzzer.
#pragma once

#include <stdint.h>

void cues_begin();

// Cues a change of activity, and sitting for too long. Call for each prediction.
void cues_follow_activity(uint8_t activity);

// Cues the step goal and a fall's alarm. Call whenever the totals of events are sent.
void cues_follow_events(uint16_t steps, bool alarm);

// Cues a gesture at once, unless another cue is playing.
void cues_follow_gesture();

// Plays the next tenth of a second. Call just after the sensor's FIFO has been emptied, so that
// all the samples of one reading were either shaken or not.
void cues_advance();

// Whether the motor may have been turning since the last advance.
bool cues_shook_sensor();
