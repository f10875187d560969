// The MPU-9250 with its AK8963, and the MPU-9255, 6500, 6050 and clones sold in its place.
#include "chip.h"

#if AMBLER_SENSOR_CHIP == AMBLER_CHIP_MPU9250
#include <stddef.h>
#include <string.h>

#include "registers.h"
#include "sensor.h"

enum Register : uint8_t {
    SMPLRT_DIV = 0x19,
    CONFIG = 0x1A,
    GYRO_CONFIG = 0x1B,
    ACCEL_CONFIG = 0x1C,
    ACCEL_CONFIG_2 = 0x1D,
    FIFO_EN = 0x23,
    I2C_MST_CTRL = 0x24,
    I2C_SLV0_ADDR = 0x25,
    I2C_SLV0_REG = 0x26,
    I2C_SLV0_CTRL = 0x27,
    I2C_MST_STATUS = 0x36,
    INT_PIN_CFG = 0x37,
    USER_CTRL = 0x6A,
    PWR_MGMT_1 = 0x6B,
    PWR_MGMT_2 = 0x6C,
    FIFO_COUNTH = 0x72,
    FIFO_R_W = 0x74,
};
enum Bit : uint8_t {
    H_RESET = 0x80,
    FIFO_ON = 0x40,
    I2C_MST_EN = 0x20,
    FIFO_RST = 0x04,
    I2C_SLV0_NACK = 0x01,
};

enum CompassRegister : uint8_t { WIA = 0x00, HXL = 0x03, CNTL1 = 0x0A, ASAX = 0x10 };
enum CompassMode : uint8_t { POWER_DOWN = 0x00, FUSE_ROM = 0x0F, CONTINUOUS_100_HZ_16_BIT = 0x16 };
enum CompassBit : uint8_t { HOFL = 0x08, BITM = 0x10 };
static const uint8_t COMPASS_ADDRESS = 0x0C;
static const uint8_t COMPASS_IDENTITY = 0x48;

// A record is laid out as a sample is, and ends early for each sensor that is absent or off.
// The compass's status comes last.
enum RecordBytes : uint8_t {
    THREE_AXES = offsetof(AmblerSample, gyro),
    SIX_AXES = offsetof(AmblerSample, mag),
    NINE_AXES = offsetof(AmblerSample, quaternion_q14) + 1,
};

static const uint8_t SETUP[] PROGMEM = {
    PWR_MGMT_1,     0x01, // awake, on the gyroscope's clock
    CONFIG,         0x04, // 1 kHz inside, filtered to 20 Hz so that 50 Hz does not alias
    ACCEL_CONFIG_2, 0x04, // the accelerometer filtered to 20 Hz too
    SMPLRT_DIV,     19,   // 1 kHz / 20
    GYRO_CONFIG,    0x18, // 2000 degrees a second
    ACCEL_CONFIG,   0x10, // 8 g
    FIFO_EN,        0x78, // gyroscope and accelerometer
    INT_PIN_CFG,    0x02, // for now, connect the magnetometer to the Uno's bus
};
// Written only if there is a magnetometer, because the chip then holds each sample until that has
// been read, and would wait for ever without one.
static const uint8_t COMPASS_SETUP[] PROGMEM = {
    INT_PIN_CFG,   0x00, // back on the chip's own bus
    I2C_MST_CTRL,  0x4D, // hold each sample for its bytes; 400 kHz
    I2C_SLV0_ADDR, 0x80 | COMPASS_ADDRESS,
    I2C_SLV0_REG,  HXL,
    I2C_SLV0_CTRL, 0x87, // seven bytes: reading the last releases the next measurement
    FIFO_EN,       0x79, // queue them too
};

static bool has_compass;
static uint8_t record_bytes;
static uint8_t compass_sensitivity[3];

static bool is_clone(uint8_t identity) {
    return identity == 0x75 || identity == 0x78 || identity == 0x98;
}

bool chip_is(uint8_t identity) {
    return identity == MPU_9250 || identity == MPU_9255 || identity == MPU_6500 ||
           identity == MPU_6050 || is_clone(identity);
}

// The AK8963 changes mode only by way of power-down, where it must rest for 100 us.
static void set_compass_mode(uint8_t mode) {
    i2c_write(COMPASS_ADDRESS, CNTL1, POWER_DOWN);
    clock_wait(2);
    i2c_write(COMPASS_ADDRESS, CNTL1, mode);
}

// Starts the AK8963, and returns true if it is there and measuring. The waits in here also cover
// the 35 ms that the gyroscope needs to start.
static bool start_compass(uint8_t mode) {
    set_compass_mode(FUSE_ROM);
    i2c_read(COMPASS_ADDRESS, ASAX, compass_sensitivity, sizeof compass_sensitivity);
    set_compass_mode(mode);
    uint8_t identity = i2c_read_byte(COMPASS_ADDRESS, WIA);
    return i2c_check() && identity == COMPASS_IDENTITY && mode != POWER_DOWN;
}

// True if the chip queues samples at about 50 Hz. Clones have no data sheet, so they are tested.
static bool samples_at_50_hz() {
    clock_wait(4);
    uint8_t queued = chip_begin_reading();
    return queued >= 3 && queued <= 5;
}

uint8_t chip_start() {
    chip_write(PWR_MGMT_1, H_RESET);
    clock_wait(SENSOR_WAKE_TICKS);
    chip_write_all(SETUP, sizeof SETUP);
    record_bytes = SIX_AXES;
    uint8_t compass_mode = CONTINUOUS_100_HZ_16_BIT, master = 0;
    if (accelerometer_alone()) {
        record_bytes = THREE_AXES;
        compass_mode = POWER_DOWN;
        chip_write(FIFO_EN, 0x08);
        chip_write(PWR_MGMT_2, 0x07); // the gyroscope's axes off; the chip changes clocks by itself
    }
    if (!i2c_check()) {
        return AMBLER_SENSOR_ABSENT;
    }
    has_compass = start_compass(compass_mode);
    if (has_compass) {
        status.flags |= AMBLER_FLAG_MAGNETOMETER;
        record_bytes = NINE_AXES;
        master = I2C_MST_EN;
        chip_write_all(COMPASS_SETUP, sizeof COMPASS_SETUP);
    }
    chip_write(USER_CTRL, master | FIFO_RST);
    clock_wait(2);
    chip_write(USER_CTRL, master | FIFO_ON);
    if (is_clone(status.sensor_id) && !samples_at_50_hz()) {
        return AMBLER_SENSOR_UNSUPPORTED;
    }
    return chip_state();
}

uint8_t chip_begin_reading() {
    return queued_records(FIFO_COUNTH, record_bytes);
}

void chip_take(AmblerSample &sample) {
    chip_read(FIFO_R_W, &sample, record_bytes);
    swap_bytes(reinterpret_cast<int16_t *>(&sample), 6);
    // The record's last byte, the compass's status, has landed in the quaternion.
    if (!has_compass || (sample.quaternion_q14[0] & (BITM | HOFL)) != BITM) {
        memset(sample.mag, 0, sizeof sample.mag);
        return;
    }
    // The factory's correction is a gain of (sensitivity + 128) / 256.
    for (uint8_t axis = 0; axis < 3; axis++) {
        sample.mag[axis] = from_q8((int32_t)sample.mag[axis] * (compass_sensitivity[axis] + 128));
    }
    // The AK8963 has x and y swapped and z pointing down.
    int16_t x = sample.mag[1];
    sample.mag[1] = sample.mag[0];
    sample.mag[0] = x;
    sample.mag[2] = -sample.mag[2];
}

void chip_end_reading() {
    if (i2c_read_byte(status.sensor_address, I2C_MST_STATUS) & I2C_SLV0_NACK) {
        has_compass = false;
    }
}
#endif
