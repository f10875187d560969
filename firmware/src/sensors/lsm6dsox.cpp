// The LSM6DSOX, whose FIFO holds each sensor's three axes behind a tag.
#include "lsm6ds.h"

#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_LSM6DSOX
#include <string.h>

#include "lis3mdl.h"

enum Register : uint8_t {
    FIFO_CTRL3 = 0x09,
    FIFO_CTRL4 = 0x0A,
    CTRL9_XL = 0x18,
    FIFO_STATUS1 = 0x3A,
    FIFO_DATA_OUT_TAG = 0x78,
};
enum FifoStatus : uint16_t { DIFF_FIFO = 0x03FF, OVER_RUN = 0x4800 };
static const uint8_t GYRO_TAG = 0x01;

static const uint8_t START[] PROGMEM = {
    CTRL9_XL,   0xE2, // no I3C
    FIFO_CTRL3, 0x33, // queue each sensor that is on, at 52 Hz
    FIFO_CTRL4, 0x06, // continuously
};

bool chip_is(uint8_t identity) {
    return identity == LSM6DSOX;
}

uint8_t chip_start() {
    if (!lsm6ds_start()) {
        return AMBLER_SENSOR_ABSENT;
    }
    chip_write_all(START, sizeof START);
    return chip_state();
}

uint8_t chip_begin_reading() {
    lis3mdl_read();
    uint16_t fifo;
    chip_read(FIFO_STATUS1, &fifo, sizeof fifo);
    uint16_t samples = fifo & DIFF_FIFO;
    if (!accelerometer_alone()) {
        samples /= 2; // each sensor has its own entry
    }
    return fifo & OVER_RUN || samples > CHIP_LOST_SAMPLES ? CHIP_LOST_SAMPLES : samples;
}

// The two sensors' entries alternate, but either may come first.
void chip_take(AmblerSample &sample) {
    for (uint8_t entries = accelerometer_alone() ? 1 : 2; entries; entries--) {
        uint8_t entry[1 + sizeof sample.gyro];
        chip_read(FIFO_DATA_OUT_TAG, entry, sizeof entry);
        memcpy(entry[0] >> 3 == GYRO_TAG ? sample.gyro : sample.accel_q12, entry + 1,
               sizeof sample.gyro);
    }
    lsm6ds_convert(sample);
}
#endif
