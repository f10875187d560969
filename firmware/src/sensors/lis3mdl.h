// The LIS3MDL magnetometer that may sit on the bus beside an LSM6DS, with its axes the same way.
// It has no FIFO, so one reading serves a batch of samples. Both calls clear any I2C failure.
#pragma once

#include <stdint.h>

void lis3mdl_start();
void lis3mdl_read();

// The latest magnetic field, in the frames' units. It is all zero when there is no reading.
extern int16_t lis3mdl_field[3];
