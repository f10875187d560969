/* What AKM's two magnetometers, the AK8963 and the AK09916, have in common: their status
 * registers and their rules for changing mode. */
#ifndef SIM_AKM_H
#define SIM_AKM_H

#include "uno.h"

#define AKM_RANGE_UT 4912

enum { AKM_POWER_DOWN = 0 };

typedef struct {
    uint8_t *registers;
    uint8_t st1, st2;  /* the status registers; the data lies between them */
    uint8_t control;   /* the register that holds the mode */
    uint8_t mode_bits; /* the mode's mask in that register */
    bool being_read;   /* from the first data byte until ST2, no measurement may replace the data */
    avr_cycle_count_t powered_down_at;
} Akm;

uint8_t akm_mode(const Akm *akm);

/* Sets the flags for new data, and for overflow if `field_ut` is too strong. */
void akm_report_measurement(Akm *akm, const float field_ut[3]);

uint8_t akm_read(Akm *akm, uint8_t reg);

/* Sets the mode. Any mode but power-down is ignored unless the chip has rested there for 100 us. */
void akm_write_control(Akm *akm, uint8_t value);

#endif
