// What a sensor's driver provides to sensor.cpp. AMBLER_SENSOR_CHIP chooses the one that is built.
#pragma once

#include "ambler_frame.h"
#include "parts.h"
#include "status.h"

// What each chip's WHO_AM_I holds.
enum ChipIdentity : uint8_t {
    MPU_6050 = 0x68,
    MPU_6500 = 0x70,
    MPU_9250 = 0x71,
    MPU_9255 = 0x73,
    LSM6DS3 = 0x69,
    LSM6DS3TR_C = 0x6A,
    LSM6DSOX = 0x6C,
    ICM_20948 = 0xEA,
};

// A chip that runs faster than 50 Hz takes one spare sample for every CHIP_SPARE_EVERY that are
// sent, and is resampled. The value is 0 for a chip that runs at exactly 50 Hz.
#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_MPU9250
const uint8_t CHIP_SPARE_EVERY = 0;
#elif AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DSOX || AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DS3
const uint8_t CHIP_SPARE_EVERY = 25; // 52 Hz
#elif AMBLER_SENSOR_CHIP == AMBLER_CHIP_ICM20948
const uint8_t CHIP_SPARE_EVERY = 44; // 1125 / 22 Hz
#else
#error "AMBLER_SENSOR_CHIP names no driver: see parts.h"
#endif

const uint8_t CHIP_LOST_SAMPLES = UINT8_MAX;

// Whether the driver is for the chip at `status.sensor_address`, whose WHO_AM_I is `identity`.
bool chip_is(uint8_t identity);

// Resets the chip and sets it sampling. Returns an AMBLER_SENSOR_* state.
uint8_t chip_start();

// A reading is chip_begin_reading, chip_take for each sample, then chip_end_reading. After those,
// `i2c_check` tells whether it succeeded.

// Returns how many samples wait in the FIFO, or CHIP_LOST_SAMPLES.
uint8_t chip_begin_reading();

// Takes one sample, in the frames' units and axes. It may use the sample's quaternion as scratch.
void chip_take(AmblerSample &sample);

// Must make one more transfer: a sensor unplugged in mid-read gives all ones, with no error.
void chip_end_reading();

// True in tracker mode, when the gyroscope and the magnetometer stay off.
inline bool accelerometer_alone() {
    return status.flags & AMBLER_FLAG_TRACKER;
}
