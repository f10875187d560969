// The LSM6DS3TR-C and the LSM6DS3 before it, whose FIFO holds bare words in a fixed pattern.
#include "lsm6ds.h"

#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DS3
#include "lis3mdl.h"

enum Register : uint8_t {
    FIFO_CTRL3 = 0x08,
    FIFO_CTRL5 = 0x0A,
    FIFO_STATUS1 = 0x3A,
    FIFO_DATA_OUT_L = 0x3E,
};
enum FifoStatus : uint16_t { DIFF_FIFO = 0x0FFF, OVER_RUN = 0x4000 };
enum Queued : uint8_t { EVERY_ACCEL = 0x01, EVERY_GYRO = 0x08 };
static const uint8_t CONTINUOUS_AT_52_HZ = 0x1E;

bool chip_is(uint8_t identity) {
    return identity == LSM6DS3TR_C || identity == LSM6DS3;
}

uint8_t chip_start() {
    if (!lsm6ds_start()) {
        return AMBLER_SENSOR_ABSENT;
    }
    chip_write(FIFO_CTRL3, accelerometer_alone() ? EVERY_ACCEL : EVERY_ACCEL | EVERY_GYRO);
    chip_write(FIFO_CTRL5, CONTINUOUS_AT_52_HZ);
    return chip_state();
}

uint8_t chip_begin_reading() {
    lis3mdl_read();
    struct {
        uint16_t status;
        uint8_t place_in_pattern;
    } fifo;
    chip_read(FIFO_STATUS1, &fifo, sizeof fifo);
    uint16_t samples = (fifo.status & DIFF_FIFO) / uint8_t(accelerometer_alone() ? 3 : 6);
    bool lost = fifo.status & OVER_RUN || fifo.place_in_pattern || samples > CHIP_LOST_SAMPLES;
    return lost ? CHIP_LOST_SAMPLES : samples;
}

void chip_take(AmblerSample &sample) {
    if (!accelerometer_alone()) {
        chip_read(FIFO_DATA_OUT_L, sample.gyro, sizeof sample.gyro);
    }
    chip_read(FIFO_DATA_OUT_L, sample.accel_q12, sizeof sample.accel_q12);
    lsm6ds_convert(sample);
}
#endif
