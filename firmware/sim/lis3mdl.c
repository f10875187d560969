/* The LIS3MDL magnetometer, from ST's register map. */
#include <string.h>

#include "chip.h"

enum { WHO_AM_I = 0x0F, CTRL_REG1 = 0x20, CTRL_REG2, CTRL_REG3, CTRL_REG5 = 0x24 };
enum { STATUS_REG = 0x27, OUT_X_L, REGISTERS = 0x80 };
enum { SOFT_RST = 0x04, MD = 0x03, SINGLE = 1, POWER_DOWN = 2, ZYXDA = 0x08 };

static uint8_t registers[REGISTERS];

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WHO_AM_I] = 0x3D;
    registers[CTRL_REG1] = 0x10;
    registers[CTRL_REG3] = MD;
}

static bool is_on(void) {
    return (registers[CTRL_REG3] & MD) < POWER_DOWN;
}

static void measure(const float field_ut[3]) {
    static const double COUNTS_A_GAUSS[] = {6842, 3421, 2281, 1711};
    if (is_on()) {
        double counts_a_gauss = COUNTS_A_GAUSS[registers[CTRL_REG2] >> 5 & 3];
        chip_store_axes(registers + OUT_X_L, field_ut, counts_a_gauss / 100, false);
        registers[STATUS_REG] = ZYXDA;
        if ((registers[CTRL_REG3] & MD) == SINGLE) {
            registers[CTRL_REG3] |= MD; /* it powers down after a single measurement */
        }
    }
}

/* The data sheet wants the pointer's top bit set for a burst. Adafruit's driver does not set it,
 * so the model advances either way. */
static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = (*pointer)++ % REGISTERS;
    if (reg >= OUT_X_L) {
        registers[STATUS_REG] = 0;
    }
    return registers[reg];
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++ % REGISTERS;
    if (reg == CTRL_REG2 && value & SOFT_RST) {
        power_on();
    } else if (reg >= CTRL_REG1 && reg <= CTRL_REG5) {
        registers[reg] = value;
    }
}

const Compass LIS3MDL = {{read_next, write_next}, 0x1C, power_on, measure, is_on};
