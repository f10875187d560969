/* Finds steps in the total acceleration, which is the same any way up.
 *
 * Each peak in the band of gait is a candidate. Candidates wait until their rhythm is convincing,
 * and are then counted with their own times. The less the recogniser believes that the wearer is on
 * foot, the longer and steadier the rhythm must be. docs/reference/events.md gives the method.
 */
#ifndef AMBLER_STEPS_H
#define AMBLER_STEPS_H

#include "ambler_jolt.h"

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_WAITING_STEPS 24

/* A state-variable filter. */
typedef struct {
    int16_t low, band;
} AmblerFilter;

/* Accelerations have 11 fractional bits, and times are in points of 40 ms. All zero is a start. */
typedef struct {
    AmblerFilter filters[2];
    int16_t envelope;                      /* the filtered signal's mean size */
    int16_t agitation, vertical_agitation; /* mean changes, with 10 fractional bits */
    int16_t peak, usual_peak;
    int16_t period_q4; /* zero between runs of steps */
    int16_t rhythm;    /* the evidence that this run is gait */
    uint8_t since_peak, since_step;
    uint8_t steps_a_minute;             /* zero unless steps are being counted */
    uint8_t waiting;                    /* how many candidates are not yet counted */
    uint8_t ages[AMBLER_WAITING_STEPS]; /* the candidates' ages, oldest first */
} AmblerSteps;

/* Takes a point at 25 Hz. `stepless` is the probability, of 255, of an activity without steps.
 * Returns how many steps to count now. Their `ages` last until the next call. */
uint8_t ambler_steps_push(AmblerSteps *steps, const AmblerJolt *jolt, uint8_t stepless);

#ifdef __cplusplus
}
#endif
#endif
