/* Checks the simulated processor against the AVR instruction set manual, so that a fault of
 * simavr's is never taken for one of the firmware's. */
#ifndef SIM_SELF_TEST_H
#define SIM_SELF_TEST_H

/* Returns what went wrong, or NULL if the processor passed. */
const char *self_test(void);

#endif
