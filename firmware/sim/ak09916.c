/* The AK09916 magnetometer, from the ICM-20948 data sheet's chapter on it. */
#include <math.h>
#include <string.h>

#include "chip.h"
#include "uno.h"

enum { WIA1, WIA2, ST1 = 0x10, HXL, ST2 = 0x18, CNTL2 = 0x31, CNTL3, REGISTERS };
enum { POWER_DOWN, SINGLE, DRDY = 0x01, HOFL = 0x08, SRST = 0x01 };

#define RANGE_UT 4912
#define POWER_DOWN_REST_US 100

static uint8_t registers[REGISTERS];
static bool being_read;
static avr_cycle_count_t powered_down_at;

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WIA1] = 0x48;
    registers[WIA2] = 0x09;
    being_read = false;
}

static bool is_on(void) {
    return registers[CNTL2] != POWER_DOWN;
}

static void measure(const float field_ut[3]) {
    const float own_ut[3] = {field_ut[0], -field_ut[1], -field_ut[2]};
    if (is_on() && !being_read) {
        chip_store_axes(registers + HXL, own_ut, 1 / 0.15, false);
        float total_ut = fabsf(own_ut[0]) + fabsf(own_ut[1]) + fabsf(own_ut[2]);
        registers[ST1] = DRDY;
        registers[ST2] = total_ut >= RANGE_UT ? HOFL : 0;
        registers[CNTL2] &= (uint8_t)~SINGLE;
    }
}

static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = (*pointer)++;
    /* From the first data byte until ST2, the data is protected from new measurements. */
    if (reg >= HXL && reg <= ST2) {
        registers[ST1] = 0;
        being_read = reg != ST2;
    }
    return reg < REGISTERS ? registers[reg] : 0;
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++;
    if (reg == CNTL3 && value & SRST) {
        power_on();
    } else if (reg == CNTL2 && value == POWER_DOWN) {
        registers[CNTL2] = value;
        powered_down_at = uno->cycle;
        being_read = false;
    } else if (reg == CNTL2 && !is_on() &&
               uno->cycle - powered_down_at >= POWER_DOWN_REST_US * CYCLES_PER_US) {
        registers[CNTL2] = value;
    }
}

const Compass AK09916 = {{read_next, write_next}, 0x0C, power_on, measure, is_on};
