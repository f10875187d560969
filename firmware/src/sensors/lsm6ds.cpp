#include "lsm6ds.h"

#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DSOX || AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DS3
#include <string.h>

#include "lis3mdl.h"

enum Register : uint8_t { WHO_AM_I = 0x0F, CTRL1_XL, CTRL2_G, CTRL3_C };
enum Bit : uint8_t { SW_RESET = 0x01, IF_INC = 0x04, BDU = 0x40 };
static const uint8_t AT_52_HZ = 0x30, TO_8_G = 0x0C, TO_2000_DEGREES_A_SECOND = 0x0C;
// From the chip's 0.07 degrees a second a count to the frames' 1 / 16.4.
static const int16_t GYRO_GAIN_Q8 = 294;
static const uint8_t SETTLING_TICKS = 8; // the gyroscope's 70 ms, and three samples of its filter

bool lsm6ds_start() {
    chip_write(CTRL3_C, SW_RESET);
    clock_wait(2);
    chip_write(CTRL3_C, BDU | IF_INC);
    chip_write(CTRL1_XL, AT_52_HZ | TO_8_G);
    if (!accelerometer_alone()) {
        chip_write(CTRL2_G, AT_52_HZ | TO_2000_DEGREES_A_SECOND);
    }
    bool answered = i2c_check();
    lis3mdl_start();
    clock_wait(SETTLING_TICKS);
    return answered;
}

void lsm6ds_convert(AmblerSample &sample) {
    for (int16_t &turn : sample.gyro) {
        turn = from_q8((int32_t)turn * GYRO_GAIN_Q8);
    }
    memcpy(sample.mag, lis3mdl_field, sizeof sample.mag);
}

void chip_end_reading() {
    i2c_read_byte(status.sensor_address, WHO_AM_I);
}
#endif
