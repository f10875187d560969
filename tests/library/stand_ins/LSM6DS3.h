// Declares what the example uses of Seeed's library, so that it compiles.
#pragma once

#include <stdint.h>

#define I2C_MODE 0
#define LSM6DS3_ACC_GYRO_STATUS_REG 0x1E
enum status_t { IMU_SUCCESS, IMU_HW_ERROR };

struct LSM6DS3 {
    struct {
        uint16_t accelRange, accelSampleRate;
    } settings;
    volatile uint8_t unknown;

    LSM6DS3(uint8_t, uint8_t) {
    }
    status_t begin() {
        return status_t(unknown);
    }
    status_t readRegister(uint8_t *into, uint8_t) {
        return status_t(*into = unknown);
    }
    float readFloatAccelX() {
        return unknown;
    }
    float readFloatAccelY() {
        return unknown;
    }
    float readFloatAccelZ() {
        return unknown;
    }
};
