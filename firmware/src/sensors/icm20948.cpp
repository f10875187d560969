// The ICM-20948. Its AK09916 is bridged to the Uno's bus, and read once for each batch of samples.
#include "chip.h"

#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_ICM20948
#include <stddef.h>
#include <string.h>

#include "registers.h"
#include "sensor.h"

enum Bank0 : uint8_t {
    WHO_AM_I = 0x00,
    USER_CTRL = 0x03,
    PWR_MGMT_1 = 0x06,
    PWR_MGMT_2 = 0x07,
    INT_PIN_CFG = 0x0F,
    FIFO_EN_2 = 0x67,
    FIFO_RST = 0x68,
    FIFO_COUNTH = 0x70,
    FIFO_R_W = 0x72,
    REG_BANK_SEL = 0x7F, // in every bank
};
enum Bank2 : uint8_t {
    GYRO_SMPLRT_DIV = 0x00,
    GYRO_CONFIG_1 = 0x01,
    ODR_ALIGN_EN = 0x09,
    ACCEL_SMPLRT_DIV_2 = 0x11,
    ACCEL_CONFIG = 0x14,
};
static const uint8_t DEVICE_RESET = 0x80;

enum CompassRegister : uint8_t { WIA2 = 0x01, HXL = 0x11, CNTL2 = 0x31 };
enum CompassMode : uint8_t { POWER_DOWN = 0x00, CONTINUOUS_50_HZ = 0x06 };
static const uint8_t HOFL = 0x08;
static const uint8_t COMPASS_ADDRESS = 0x0C;
static const uint8_t COMPASS_IDENTITY = 0x09;

static const uint8_t SETUP[] PROGMEM = {
    PWR_MGMT_1,         0x01, // awake, on the best clock
    REG_BANK_SEL,       0x20, // bank 2
    ODR_ALIGN_EN,       0x01, // both sensors sample at the same moments
    GYRO_SMPLRT_DIV,    21,   // 1125 Hz / 22
    ACCEL_SMPLRT_DIV_2, 21,   // 1125 Hz / 22
    GYRO_CONFIG_1,      0x27, // filtered to 24 Hz; 2000 degrees a second
    ACCEL_CONFIG,       0x25, // filtered to 24 Hz; 8 g
    REG_BANK_SEL,       0x00, // bank 0
    INT_PIN_CFG,        0x02, // connect the magnetometer to the Uno's bus
    FIFO_EN_2,          0x1E, // accelerometer and gyroscope
};
static const uint8_t START[] PROGMEM = {FIFO_RST, 0x1F, FIFO_RST, 0x00, USER_CTRL, 0x40};

static uint8_t record_bytes;
// The compass's data registers. A read must include the status, which allows the next measurement.
static struct {
    int16_t field[3];
    uint8_t unused, status;
} compass;

// The chip keeps its register bank when only the Uno is reset, and WHO_AM_I is only in bank 0.
// chip_is therefore selects bank 0 and reads the identity again.
bool chip_is(uint8_t) {
    if (i2c_read_byte(status.sensor_address, REG_BANK_SEL) & 0x30) {
        chip_write(REG_BANK_SEL, 0);
    }
    return i2c_read_byte(status.sensor_address, WHO_AM_I) == ICM_20948;
}

uint8_t chip_start() {
    status.sensor_id = ICM_20948;
    chip_write(PWR_MGMT_1, DEVICE_RESET);
    clock_wait(SENSOR_WAKE_TICKS);
    chip_write_all(SETUP, sizeof SETUP);
    record_bytes = offsetof(AmblerSample, mag);
    uint8_t compass_mode = CONTINUOUS_50_HZ;
    if (accelerometer_alone()) {
        record_bytes = offsetof(AmblerSample, gyro);
        compass_mode = POWER_DOWN;
        chip_write(FIFO_EN_2, 0x10);
        chip_write(PWR_MGMT_2, 0x07); // the gyroscope's axes off
    }
    if (!i2c_check()) {
        return AMBLER_SENSOR_ABSENT;
    }
    // The AK09916 changes mode only by way of power-down, where it must rest for 100 us.
    i2c_write(COMPASS_ADDRESS, CNTL2, POWER_DOWN);
    clock_wait(4); // this also covers the 35 ms that the gyroscope needs to start
    i2c_write(COMPASS_ADDRESS, CNTL2, compass_mode);
    uint8_t identity = i2c_read_byte(COMPASS_ADDRESS, WIA2);
    if (i2c_check() && identity == COMPASS_IDENTITY && compass_mode != POWER_DOWN) {
        status.flags |= AMBLER_FLAG_MAGNETOMETER;
    }
    chip_write_all(START, sizeof START);
    return chip_state();
}

uint8_t chip_begin_reading() {
    compass.status = HOFL;
    if (!accelerometer_alone()) {
        i2c_read(COMPASS_ADDRESS, HXL, &compass, sizeof compass);
    }
    if (!i2c_check() || compass.status & HOFL) {
        memset(compass.field, 0, sizeof compass.field);
    }
    // The AK09916's y and z point the other way.
    compass.field[1] = -compass.field[1];
    compass.field[2] = -compass.field[2];
    return queued_records(FIFO_COUNTH, record_bytes);
}

void chip_take(AmblerSample &sample) {
    chip_read(FIFO_R_W, &sample, record_bytes);
    swap_bytes(reinterpret_cast<int16_t *>(&sample), 6);
    memcpy(sample.mag, compass.field, sizeof sample.mag);
}

void chip_end_reading() {
    i2c_read_byte(status.sensor_address, WHO_AM_I);
}
#endif
