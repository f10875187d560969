/* The AK8963 magnetometer, from the MPU-9250 register map's chapter on it. */
#ifndef SIM_AK8963_H
#define SIM_AK8963_H

#include <stdbool.h>
#include <stdint.h>

#include "motion.h"

#define AK8963_ADDRESS 0x0C

void ak8963_power_on(void);
void ak8963_measure(const Motion *motion);
uint8_t ak8963_read(uint8_t reg);
void ak8963_write(uint8_t reg, uint8_t value);
bool ak8963_is_on(void);

#endif
