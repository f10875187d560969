/* simavr 1.6 takes an `adiw` or `sbiw` whose constant ends in 12 to 15 for a two-word instruction,
 * and so skips one word too many. */
#ifndef SIM_SKIP_H
#define SIM_SKIP_H

#include <stdbool.h>

#include <simavr/sim_avr.h>

bool skip_is_misread(const avr_t *avr, avr_flashaddr_t address);

/* Runs the next instruction rightly, provided that `run_cycle_limit` is 1. */
void skip_safe_step(avr_t *avr);

#endif
