#include "lis3mdl.h"

#include <string.h>

#include "chip.h"
#include "registers.h"

enum Register : uint8_t { WHO_AM_I = 0x0F, CTRL_REG1 = 0x20, CTRL_REG3 = 0x22, OUT_X_L = 0x28 };
static const uint8_t AUTO_INCREMENT = 0x80;
static const uint8_t IDENTITY = 0x3D, POWER_DOWN = 0x03;
static const int16_t GAIN_Q8 = 100; // from the chip's 17.11 counts a microtesla to the frames' 6.67
static const int16_t RANGE_COUNTS = 1600 / 0.15;

static const uint8_t CTRL_REGS[] PROGMEM = {
    0x58, // x and y in high performance, at 40 Hz
    0x60, // 16 gauss
    0x00, // continuously
    0x08, // z in high performance
    0x40, // the halves of a word stay together
};

int16_t lis3mdl_field[3];

static uint8_t address; // 0 if no LIS3MDL is in use

void lis3mdl_start() {
    for (address = 0x1C; address <= 0x1E; address += 2) {
        uint8_t identity = i2c_read_byte(address, WHO_AM_I);
        if (i2c_check() && identity == IDENTITY) {
            for (uint8_t i = 0; i < sizeof CTRL_REGS; i++) {
                i2c_write(address, CTRL_REG1 + i, pgm_read_byte(CTRL_REGS + i));
            }
            if (!accelerometer_alone()) {
                status.flags |= AMBLER_FLAG_MAGNETOMETER;
                i2c_check();
                return;
            }
            i2c_write(address, CTRL_REG3, POWER_DOWN);
        }
    }
    i2c_check();
    address = 0;
}

void lis3mdl_read() {
    if (address) {
        i2c_read(address, OUT_X_L | AUTO_INCREMENT, lis3mdl_field, sizeof lis3mdl_field);
    }
    bool usable = i2c_check() && address;
    for (int16_t &counts : lis3mdl_field) {
        counts = from_q8((int32_t)counts * GAIN_Q8);
        usable &= uint16_t(counts + RANGE_COUNTS) <= 2 * RANGE_COUNTS;
    }
    if (!usable) {
        memset(lis3mdl_field, 0, sizeof lis3mdl_field);
    }
}
