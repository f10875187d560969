// Samples at 50 Hz, from whichever chip in sensors/ is built in. The chip times its own samples,
// and queues at least half a second of them in its FIFO.
#pragma once

#include "ambler_frame.h"

// The sensor may take 100 ms to answer after power-on or a reset.
const uint8_t SENSOR_WAKE_TICKS = 6;

// Finds, resets and starts the sensor, in about 0.3 s. The outcome is in `status.sensor`.
// Once the bus has failed, it is slow for the rest of the session.
void sensor_start();

// Takes up to AMBLER_FRAME_SAMPLES from the FIFO and returns how many. If samples were lost or
// cannot be trusted, it returns none and `status.sensor` leaves RUNNING.
uint8_t sensor_read(AmblerSample *samples);

// Whether the last read left samples in the FIFO.
extern bool sensor_has_more;
