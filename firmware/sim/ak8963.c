/* The AK8963 magnetometer, from the MPU-9250 register map's chapter on it. */
#include <math.h>
#include <string.h>

#include "chip.h"
#include "uno.h"

enum { WIA, INFO, ST1, HXL, HZH = 0x08, ST2, CNTL1, CNTL2, ASAX = 0x10, REGISTERS = 0x13 };
enum { POWER_DOWN, SINGLE, CONTINUOUS_8_HZ, CONTINUOUS_100_HZ = 6, FUSE_ROM = 15, MODE = 0x0F };
enum { DRDY = 0x01, HOFL = 0x08, SIXTEEN_BITS = 0x10, SRST = 0x01 };

#define RANGE_UT 4912
#define POWER_DOWN_REST_US 100

/* Typical factory values, and unequal, so that a driver which mixes up the axes shows. */
static const uint8_t SENSITIVITY[3] = {176, 179, 166};

static uint8_t registers[REGISTERS];
static bool being_read;
static avr_cycle_count_t powered_down_at;

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WIA] = 0x48;
    being_read = false;
}

static void measure(const float board_ut[3]) {
    int mode = registers[CNTL1] & MODE;
    if (being_read || (mode != SINGLE && mode != CONTINUOUS_8_HZ && mode != CONTINUOUS_100_HZ)) {
        return;
    }
    const double field_ut[3] = {board_ut[1], board_ut[0], -board_ut[2]};
    uint8_t width = registers[CNTL1] & SIXTEEN_BITS;
    double total_ut = fabs(field_ut[0]) + fabs(field_ut[1]) + fabs(field_ut[2]);
    for (int axis = 0; axis < 3; axis++) {
        double gain = (SENSITIVITY[axis] - 128) * 0.5 / 128 + 1;
        double clipped_ut = fmax(-RANGE_UT, fmin(RANGE_UT, field_ut[axis]));
        uint16_t counts = (uint16_t)lround(clipped_ut / (width ? 0.15 : 0.6) / gain);
        registers[HXL + 2 * axis] = (uint8_t)counts;
        registers[HXL + 2 * axis + 1] = (uint8_t)(counts >> 8);
    }
    registers[ST1] = DRDY;
    registers[ST2] = width | (total_ut >= RANGE_UT ? HOFL : 0);
    if (mode == SINGLE) {
        registers[CNTL1] = width;
    }
}

static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = (*pointer)++;
    if (reg >= ASAX && reg < REGISTERS) {
        return (registers[CNTL1] & MODE) == FUSE_ROM ? SENSITIVITY[reg - ASAX] : 0;
    }
    /* From the first data byte until ST2, the data is protected from new measurements. */
    if (reg >= HXL && reg <= ST2) {
        registers[ST1] = 0;
        being_read = reg != ST2;
    }
    return reg < REGISTERS ? registers[reg] : 0;
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++;
    if (reg == CNTL2 && (value & SRST)) {
        power_on();
    } else if (reg == CNTL1 && (value & MODE) == POWER_DOWN) {
        registers[CNTL1] = value;
        powered_down_at = uno->cycle;
        being_read = false;
    } else if (reg == CNTL1 && (registers[CNTL1] & MODE) == POWER_DOWN &&
               uno->cycle - powered_down_at >= POWER_DOWN_REST_US * CYCLES_PER_US) {
        registers[CNTL1] = value;
    }
}

static bool is_on(void) {
    return (registers[CNTL1] & MODE) != POWER_DOWN;
}

const Compass AK8963 = {{read_next, write_next}, 0x0C, power_on, measure, is_on};
