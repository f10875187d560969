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

// A chip that cannot run at 50 Hz takes one sample too many for each so many that are kept.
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

// A reading is these three in turn, after which `i2c_check` tells whether it went well.
// The first gives how many samples wait, or CHIP_LOST_SAMPLES.
uint8_t chip_begin_reading();
// Gives the frames' units and axes. It may use the quaternion as scratch.
void chip_take(AmblerSample &sample);
// A sensor unplugged in mid-read yields ones with no error, so this must make one more transfer.
void chip_end_reading();

inline bool accelerometer_alone() {
    return status.flags & AMBLER_FLAG_TRACKER;
}
