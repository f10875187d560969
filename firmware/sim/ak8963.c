/* The AK8963 magnetometer, from the MPU-9250 register map's chapter on it. */
#include <math.h>
#include <string.h>

#include "akm.h"
#include "chip.h"

enum { WIA, INFO, ST1, HXL, ST2 = 0x09, CNTL1, CNTL2, ASAX = 0x10, REGISTERS = 0x13 };
enum { SINGLE = 1, CONTINUOUS_8_HZ, CONTINUOUS_100_HZ = 6, FUSE_ROM = 15 };
enum { SIXTEEN_BITS = 0x10, SRST = 0x01 };

/* Typical factory values. They are unequal, so that a driver which mixes up the axes is caught. */
static const uint8_t SENSITIVITY[3] = {176, 179, 166};

static uint8_t registers[REGISTERS];
static Akm akm = {
    .registers = registers, .st1 = ST1, .st2 = ST2, .control = CNTL1, .mode_bits = 0x0F};

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WIA] = 0x48;
    akm.being_read = false;
}

static void measure(const float board_ut[3]) {
    const int mode = akm_mode(&akm);
    const bool measuring = mode == SINGLE || mode == CONTINUOUS_8_HZ || mode == CONTINUOUS_100_HZ;
    if (akm.being_read || !measuring) {
        return;
    }
    const double field_ut[3] = {board_ut[1], board_ut[0], -board_ut[2]};
    uint8_t width = registers[CNTL1] & SIXTEEN_BITS;
    for (int axis = 0; axis < 3; axis++) {
        double gain = (SENSITIVITY[axis] - 128) * 0.5 / 128 + 1;
        double clipped_ut = fmax(-AKM_RANGE_UT, fmin(AKM_RANGE_UT, field_ut[axis]));
        uint16_t counts = (uint16_t)lround(clipped_ut / (width ? 0.15 : 0.6) / gain);
        registers[HXL + 2 * axis] = (uint8_t)counts;
        registers[HXL + 2 * axis + 1] = (uint8_t)(counts >> 8);
    }
    akm_report_measurement(&akm, board_ut);
    registers[ST2] |= width;
    if (mode == SINGLE) {
        registers[CNTL1] = width;
    }
}

static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = (*pointer)++;
    if (reg >= ASAX && reg < REGISTERS) {
        return akm_mode(&akm) == FUSE_ROM ? SENSITIVITY[reg - ASAX] : 0;
    }
    return reg < REGISTERS ? akm_read(&akm, reg) : 0;
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++;
    if (reg == CNTL2 && (value & SRST)) {
        power_on();
    } else if (reg == CNTL1) {
        akm_write_control(&akm, value);
    }
}

static bool is_on(void) {
    return akm_mode(&akm) != AKM_POWER_DOWN;
}

const Compass AK8963 = {{read_next, write_next}, 0x0C, power_on, measure, is_on};
