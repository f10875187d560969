/* A logic probe on every pin that is not the serial port's or the I2C bus's. */
#ifndef SIM_PROBE_H
#define SIM_PROBE_H

#include <stdio.h>

extern int probe_reports;

/* While `probe_reports`, each change of an output is a line: "pin", its number, its level, its
 * PWM value or -1, and the cycle. */
void probe_attach(FILE *events);

/* Reports changes of PWM values, which are noticed only when this is called. */
void probe_update(void);

#endif
