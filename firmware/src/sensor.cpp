#include "sensor.h"

#include <avr/pgmspace.h>
#include <stddef.h>
#include <string.h>

#include "clock.h"
#include "i2c.h"
#include "status.h"

enum MpuRegister : uint8_t {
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
    WHO_AM_I = 0x75,
};
enum MpuBit : uint8_t {
    H_RESET = 0x80,
    FIFO_ON = 0x40,
    I2C_MST_EN = 0x20,
    FIFO_RST = 0x04,
    I2C_SLV0_NACK = 0x01,
};
enum MpuIdentity : uint8_t { MPU_6050 = 0x68, MPU_6500 = 0x70, MPU_9250 = 0x71, MPU_9255 = 0x73 };

enum CompassRegister : uint8_t { WIA = 0x00, HXL = 0x03, CNTL1 = 0x0A, ASAX = 0x10 };
enum CompassMode : uint8_t { POWER_DOWN = 0x00, FUSE_ROM = 0x0F, CONTINUOUS_100_HZ_16_BIT = 0x16 };
enum CompassBit : uint8_t { HOFL = 0x08, BITM = 0x10 };
static const uint8_t COMPASS_ADDRESS = 0x0C;
static const uint8_t COMPASS_IDENTITY = 0x48;

// One sample as the FIFO holds it. It ends early for each sensor that is absent or off.
struct Record {
    uint16_t inertial_big_endian[6];
    int16_t mag[3];
    uint8_t mag_status;
};
static const uint16_t FIFO_BYTES = 512;
static const uint8_t SILENCE_TICKS = 15;

static const uint8_t SETUP[] PROGMEM = {
    PWR_MGMT_1,     0x01, // awake, on the gyroscope's clock
    CONFIG,         0x04, // 1 kHz inside, filtered to 20 Hz so that 50 Hz does not alias
    ACCEL_CONFIG_2, 0x04, // the same for the accelerometer
    SMPLRT_DIV,     19,   // 1 kHz / 20
    GYRO_CONFIG,    0x18, // 2000 degrees a second
    ACCEL_CONFIG,   0x10, // 8 g
    I2C_MST_CTRL,   0x4D, // hold each sample for the magnetometer's bytes; 400 kHz
    I2C_SLV0_ADDR,  0x80 | COMPASS_ADDRESS,
    I2C_SLV0_REG,   HXL,
    FIFO_EN,        0x78, // gyroscope and accelerometer
    INT_PIN_CFG,    0x02, // for now, connect the magnetometer to the Uno's bus
};

bool sensor_has_more;

static bool has_compass;
static uint8_t record_bytes;
static uint8_t compass_sensitivity[3];
static uint8_t last_sample_tick;

static void write(uint8_t reg, uint8_t value) {
    i2c_write(status.sensor_address, reg, value);
}

static uint8_t read(uint8_t address, uint8_t reg) {
    uint8_t value;
    i2c_read(address, reg, &value, 1);
    return value;
}

static uint8_t find_sensor() {
    uint8_t state = i2c_recover();
    if (state != AMBLER_SENSOR_RUNNING) {
        return state;
    }
    state = AMBLER_SENSOR_ABSENT;
    // A real-time clock may sit at 0x68, so another chip there does not end the search.
    for (uint8_t address = 0x68; address <= 0x69; address++) {
        uint8_t id = read(address, WHO_AM_I);
        if (i2c_check()) {
            status.sensor_id = id;
            status.sensor_address = address;
            if (id == MPU_9250 || id == MPU_9255 || id == MPU_6500 || id == MPU_6050) {
                return AMBLER_SENSOR_RUNNING;
            }
            state = AMBLER_SENSOR_UNSUPPORTED;
        }
    }
    return state;
}

// The AK8963 changes mode only by way of power-down, where it must rest for 100 us.
static void set_compass_mode(uint8_t mode) {
    i2c_write(COMPASS_ADDRESS, CNTL1, POWER_DOWN);
    clock_wait(2);
    i2c_write(COMPASS_ADDRESS, CNTL1, mode);
}

// Also passes the 35 ms that the gyroscope needs to start.
static bool start_compass() {
    set_compass_mode(FUSE_ROM);
    i2c_read(COMPASS_ADDRESS, ASAX, compass_sensitivity, sizeof compass_sensitivity);
    set_compass_mode(CONTINUOUS_100_HZ_16_BIT);
    uint8_t id = read(COMPASS_ADDRESS, WIA);
    return i2c_check() && id == COMPASS_IDENTITY;
}

void sensor_start() {
    sensor_has_more = false;
    status.flags &= ~AMBLER_FLAG_MAGNETOMETER;
    status.sensor = find_sensor();
    if (status.sensor != AMBLER_SENSOR_RUNNING) {
        return;
    }
    write(PWR_MGMT_1, H_RESET);
    clock_wait(SENSOR_WAKE_TICKS);
    for (uint8_t i = 0; i < sizeof SETUP; i += 2) {
        write(pgm_read_byte(SETUP + i), pgm_read_byte(SETUP + i + 1));
    }
    bool configured = i2c_check();
    has_compass = start_compass();
    record_bytes = offsetof(Record, mag);
    if (status.flags & AMBLER_FLAG_TRACKER) {
        i2c_write(COMPASS_ADDRESS, CNTL1, POWER_DOWN);
        i2c_check(); // not every chip has one
        has_compass = false;
        record_bytes = sizeof(AmblerSample::accel_q12);
        write(FIFO_EN, 0x08);    // the accelerometer alone
        write(PWR_MGMT_2, 0x07); // the gyroscope's axes off; the chip changes clocks by itself
    }
    if (has_compass) {
        status.flags |= AMBLER_FLAG_MAGNETOMETER;
        record_bytes = sizeof(Record);
        write(I2C_SLV0_CTRL, 0x87); // seven bytes: reading the last releases the next measurement
        write(FIFO_EN, 0x79);       // queue them too
    }
    write(INT_PIN_CFG, 0);
    write(USER_CTRL, I2C_MST_EN | FIFO_RST);
    clock_wait(2);
    write(USER_CTRL, I2C_MST_EN | FIFO_ON);
    last_sample_tick = clock_ticks;
    if (!i2c_check() || !configured) {
        status.sensor = AMBLER_SENSOR_ABSENT;
    }
}

static uint16_t queued_bytes() {
    uint16_t big_endian;
    i2c_read(status.sensor_address, FIFO_COUNTH, &big_endian, sizeof big_endian);
    return __builtin_bswap16(big_endian);
}

// The factory's correction: a gain of (sensitivity + 128) / 256.
static int16_t adjusted(const Record &record, uint8_t axis) {
    int32_t value = ((int32_t)record.mag[axis] * (compass_sensitivity[axis] + 128) + 128) >> 8;
    return value > INT16_MAX ? INT16_MAX : value < -INT16_MAX ? -INT16_MAX : value;
}

static void unpack(const Record &record, AmblerSample &sample) {
    for (uint8_t axis = 0; axis < 3; axis++) {
        sample.accel_q12[axis] = __builtin_bswap16(record.inertial_big_endian[axis]);
        sample.gyro[axis] = __builtin_bswap16(record.inertial_big_endian[3 + axis]);
    }
    memset(sample.mag, 0, sizeof sample.mag);
    status.flags &= ~AMBLER_FLAG_MAGNETOMETER;
    if (has_compass && (record.mag_status & (BITM | HOFL)) == BITM &&
        (record.mag[0] | record.mag[1] | record.mag[2])) {
        // The AK8963 has x and y swapped and z pointing down.
        sample.mag[0] = adjusted(record, 1);
        sample.mag[1] = adjusted(record, 0);
        sample.mag[2] = -adjusted(record, 2);
        status.flags |= AMBLER_FLAG_MAGNETOMETER;
    }
}

uint8_t sensor_read(AmblerSample *samples) {
    uint16_t queued = queued_bytes();
    uint8_t count = 0;
    uint16_t left = queued;
    for (; left >= record_bytes && count < AMBLER_FRAME_SAMPLES; count++) {
        left -= record_bytes;
    }
    sensor_has_more = left >= record_bytes;
    // Records are smaller than samples, so they are unpacked where they land, last first.
    uint8_t *records = reinterpret_cast<uint8_t *>(samples);
    if (count) {
        i2c_read(status.sensor_address, FIFO_R_W, records, count * record_bytes);
        last_sample_tick = clock_ticks;
    }
    // A sensor unplugged in mid-read yields ones with no error; only this next transfer tells.
    if (read(status.sensor_address, I2C_MST_STATUS) & I2C_SLV0_NACK) {
        has_compass = false;
    }
    // An overflow pushes out part of a record, after which no boundary can be trusted.
    bool overflowed = queued > FIFO_BYTES - sizeof(Record);
    if (!i2c_check() || overflowed || clock_since(last_sample_tick) > SILENCE_TICKS) {
        status.sensor = AMBLER_SENSOR_ABSENT;
        return 0;
    }
    for (uint8_t i = count; i--;) {
        Record record;
        memcpy(&record, records + i * record_bytes, sizeof record);
        unpack(record, samples[i]);
    }
    return count;
}
