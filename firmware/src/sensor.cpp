#include "sensor.h"

#include <string.h>

#include "clock.h"
#include "i2c.h"
#include "sensors/chip.h"
#include "sensors/registers.h"

// Where each family of chips has its WHO_AM_I register.
enum WhoAmI : uint8_t { OF_ICM = 0x00, OF_LSM6DS = 0x0F, OF_MPU = 0x75 };
static const uint8_t FIRST_ADDRESS = 0x68, FIRST_OF_LSM6DS = 0x6A, LAST_ADDRESS = 0x6B;
static const uint8_t SILENCE_TICKS = 15;

bool sensor_has_more;

static uint8_t last_sample_tick;

// The resampler's state: where the next 50 Hz sample lies between two of the chip's.
static struct {
    int16_t earlier[6]; // the chip's previous acceleration and turn
    uint16_t share_q16; // of the way from the previous sample to the latest
    bool due;           // false while the chip's next sample only fills `earlier`
} between;

// Looks for the sensor, starts it and returns an AMBLER_SENSOR_* state. It reads the identity of
// any known chip, so that the host can name one that needs another driver.
static uint8_t find_and_start() {
    uint8_t state = i2c_recover();
    if (state != AMBLER_SENSOR_RUNNING) {
        return state;
    }
    state = AMBLER_SENSOR_ABSENT;
    // A real-time clock may sit at 0x68, so another chip there does not end the search.
    for (uint8_t address = FIRST_ADDRESS; address <= LAST_ADDRESS; address++) {
        uint8_t identity = i2c_read_byte(address, address < FIRST_OF_LSM6DS ? OF_MPU : OF_LSM6DS);
        // MPUs are ruled out first: they may hold any factory value where the ICM has WHO_AM_I.
        if (identity < MPU_6050 && i2c_read_byte(address, OF_ICM) == ICM_20948) {
            identity = ICM_20948;
        }
        if (i2c_check()) {
            status.sensor_id = identity;
            status.sensor_address = address | i2c_slow;
            if (chip_is(identity)) {
                return chip_start();
            }
            state = AMBLER_SENSOR_UNSUPPORTED;
        }
    }
    return state;
}

void sensor_start() {
    sensor_has_more = false;
    if (CHIP_SPARE_EVERY) {
        between.share_q16 = between.due = 0;
    }
    status.flags &= ~AMBLER_FLAG_MAGNETOMETER;
    while ((status.sensor = find_and_start()) != AMBLER_SENSOR_RUNNING && !i2c_slow) {
        i2c_slow = AMBLER_ADDRESS_SLOW_BUS;
    }
    last_sample_tick = clock_ticks;
}

// Replaces the chip's latest sample with the next 50 Hz one, by linear interpolation from the
// sample before. Returns false if no 50 Hz sample falls between the two.
static bool resample(AmblerSample &sample) {
    if (!CHIP_SPARE_EVERY) {
        return true;
    }
    int16_t *value = reinterpret_cast<int16_t *>(&sample);
    int16_t share_q8 = between.share_q16 >> 8;
    for (int16_t &earlier : between.earlier) {
        int16_t later = *value;
        *value++ = from_q8((int32_t)earlier * (256 - share_q8) + (int32_t)later * share_q8);
        earlier = later;
    }
    if (!between.due) {
        between.due = true;
        return false;
    }
    const uint16_t STEP_Q16 = UINT16_MAX / (CHIP_SPARE_EVERY ? CHIP_SPARE_EVERY : 2) + 1;
    if ((between.share_q16 += STEP_Q16) < STEP_Q16) {
        between.share_q16 = between.due = 0;
    }
    return true;
}

uint8_t sensor_read(AmblerSample *sample) {
    uint8_t queued = chip_begin_reading(), count = 0;
    for (; queued && queued != CHIP_LOST_SAMPLES && count < AMBLER_FRAME_SAMPLES; queued--) {
        last_sample_tick = clock_ticks;
        chip_take(*sample);
        status.flags &= ~AMBLER_FLAG_MAGNETOMETER;
        if (sample->mag[0] | sample->mag[1] | sample->mag[2]) {
            status.flags |= AMBLER_FLAG_MAGNETOMETER;
        }
        if (resample(*sample)) {
            sample++;
            count++;
        }
    }
    sensor_has_more = queued;
    chip_end_reading();
    bool bus_failed = !i2c_check();
    if (bus_failed) {
        i2c_slow = AMBLER_ADDRESS_SLOW_BUS;
    }
    if (bus_failed || queued == CHIP_LOST_SAMPLES ||
        clock_since(last_sample_tick) > SILENCE_TICKS) {
        status.sensor = AMBLER_SENSOR_ABSENT;
        return 0;
    }
    return count;
}
