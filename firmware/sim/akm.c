#include "akm.h"

#include <math.h>

enum { DRDY = 0x01, HOFL = 0x08 };

#define POWER_DOWN_REST_US 100

uint8_t akm_mode(const Akm *akm) {
    return akm->registers[akm->control] & akm->mode_bits;
}

void akm_report_measurement(Akm *akm, const float field_ut[3]) {
    const double total_ut = fabs(field_ut[0]) + fabs(field_ut[1]) + fabs(field_ut[2]);
    akm->registers[akm->st1] = DRDY;
    akm->registers[akm->st2] = total_ut >= AKM_RANGE_UT ? HOFL : 0;
}

uint8_t akm_read(Akm *akm, uint8_t reg) {
    if (reg > akm->st1 && reg <= akm->st2) {
        akm->registers[akm->st1] = 0;
        akm->being_read = reg != akm->st2;
    }
    return akm->registers[reg];
}

void akm_write_control(Akm *akm, uint8_t value) {
    const bool has_rested = uno->cycle - akm->powered_down_at >= POWER_DOWN_REST_US * CYCLES_PER_US;
    if ((value & akm->mode_bits) == AKM_POWER_DOWN) {
        akm->registers[akm->control] = value;
        akm->powered_down_at = uno->cycle;
        akm->being_read = false;
    } else if (akm_mode(akm) == AKM_POWER_DOWN && has_rested) {
        akm->registers[akm->control] = value;
    }
}
