/* The AK09916 magnetometer, from the ICM-20948 data sheet's chapter on it. */
#include <string.h>

#include "akm.h"
#include "chip.h"

enum { WIA1, WIA2, ST1 = 0x10, HXL, ST2 = 0x18, CNTL2 = 0x31, CNTL3, REGISTERS };
enum { SINGLE = 1, SRST = 0x01 };

static uint8_t registers[REGISTERS];
static Akm akm = {
    .registers = registers, .st1 = ST1, .st2 = ST2, .control = CNTL2, .mode_bits = 0xFF};

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WIA1] = 0x48;
    registers[WIA2] = 0x09;
    akm.being_read = false;
}

static bool is_on(void) {
    return akm_mode(&akm) != AKM_POWER_DOWN;
}

static void measure(const float field_ut[3]) {
    const float own_ut[3] = {field_ut[0], -field_ut[1], -field_ut[2]};
    if (is_on() && !akm.being_read) {
        chip_store_axes(registers + HXL, own_ut, 1 / 0.15, false);
        akm_report_measurement(&akm, field_ut);
        registers[CNTL2] &= (uint8_t)~SINGLE;
    }
}

static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = (*pointer)++;
    return reg < REGISTERS ? akm_read(&akm, reg) : 0;
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++;
    if (reg == CNTL3 && value & SRST) {
        power_on();
    } else if (reg == CNTL2) {
        akm_write_control(&akm, value);
    }
}

const Compass AK09916 = {{read_next, write_next}, 0x0C, power_on, measure, is_on};
