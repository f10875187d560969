/* The movement that the sensor undergoes: a file of float32 rows, 50 a second.
 * It begins when the sensor is first asked for samples, so that none is played to a sensor still
 * being set up. A row of NaN is a gap: the sensor falls silent there until it is started again. */
#ifndef SIM_MOTION_H
#define SIM_MOTION_H

#include <stdbool.h>
#include <stddef.h>

#define MOTION_HZ 50

/* One row of the file. All three sensors are in the accelerometer's axes. */
typedef struct {
    float accel_g[3];
    float gyro_deg_s[3];
    float mag_ut[3];
} Motion;

bool motion_load(const char *path, bool repeat);

/* Starts playing, with the next row at the time `first_s`. False if it was playing already. */
bool motion_resume(double now_s, double first_s);

/* Sets `motion` to what a sensor that samples every `period_s` feels at `now_s`. A sensor at 50 Hz
 * gets the rows as they are, and any other a curve through them. Returns false in a gap and after
 * the end. */
bool motion_at(double now_s, double period_s, Motion *motion);
bool motion_ended(double now_s);

#endif
