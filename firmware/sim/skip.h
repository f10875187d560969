/* simavr 1.6 takes an `adiw` or `sbiw` whose constant ends in 12 to 15 for a two-word instruction,
 * and so skips one word too many. */
#ifndef SIM_SKIP_H
#define SIM_SKIP_H

#include <stdbool.h>

#include <simavr/sim_avr.h>

/* True if `address` holds a skip, followed by an instruction that simavr takes for two words. */
bool skip_is_misread(const avr_t *avr, avr_flashaddr_t address);

/* Runs the next instruction without that fault. `run_cycle_limit` must be 1. */
void skip_safe_step(avr_t *avr);

#endif
