/* A vibration motor on the cue pin, as the sensor feels it. */
#ifndef SIM_CUE_H
#define SIM_CUE_H

/* The largest acceleration that gets past the sensor's own filter. */
extern int cue_shaking_mg;

void cue_attach(void);

/* The motor's acceleration at `from_now_s` (at most zero) from now: a new random value at each
 * call if it was turning then, and otherwise zero. */
float cue_shaking_g(double from_now_s);

#endif
