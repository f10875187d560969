#include "ambler_steps.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"

#define ONE_G_Q10 1024
#define LONGEST_Q10 4096

/* The filters' centre is 1 Hz for each 64. It rises with the envelope, as cadence does. */
#define LOWEST_CENTRE 83
#define HIGHEST_CENTRE 143
#define CENTRE_RISE_Q8 11
#define BAND_DAMPING_Q7 78
#define LOW_DAMPING_Q7 137
#define ENVELOPE_RATE_Q8 18
#define LEAST_PEAK 12
#define PEAK_SHARE_Q8 220
#define DELAY_POINTS 2 /* how long after a footfall its filtered peak comes */

#define FIRST_PERIOD_Q4 253
#define SHORTEST_PERIOD_Q4 85
#define PERIOD_RATE_Q8 53
#define ECHO_BELOW_Q8 98
#define MISSED_FROM_Q7 186
#define PAUSE_POINTS 49
#define WAIT_POINTS 175

/* What a candidate adds to the rhythm, and what each doubt about it takes away. */
#define STEP_CREDIT 238
#define TIMING_COST 694
#define HEIGHT_COST 388
#define AGITATION_COST 504
#define USUAL_AGITATION 1233 /* up to 2.4 times its vertical part, agitation costs nothing */
#define QUIET_Q10 6          /* added to a divisor, to keep it above zero */
#define STEPLESS_COST 265
#define RHYTHM_KEPT_Q8 242
#define MOST_RHYTHM 836
#define CONVINCING_RHYTHM 489
#define STEPLESS_BAR 911

static AMBLER_OUT_OF_LINE int16_t scaled(int16_t value, uint8_t factor_q8) {
    return (int16_t)(((int32_t)value * factor_q8 + 128) >> 8);
}

/* Returns cost * |part| / whole, capped so that a sum of several cannot overflow. */
static AMBLER_OUT_OF_LINE int16_t share(int16_t part, int16_t whole, int16_t cost) {
    return ambler_clamp(ambler_divide((int32_t)abs(part) * cost, (uint16_t)whole), 0, 4096);
}

/* Moves `envelope` towards the size of `value`. */
static AMBLER_OUT_OF_LINE void follow(int16_t *envelope, int16_t value) {
    *envelope += scaled((int16_t)(abs(value) - *envelope), ENVELOPE_RATE_Q8);
}

static AMBLER_OUT_OF_LINE void filter(AmblerFilter *state, int16_t input, uint8_t centre,
                                      uint8_t damping_q7) {
    state->low += scaled(state->band, centre);
    state->band +=
        scaled((int16_t)(input - state->low - 2 * scaled(state->band, damping_q7)), centre);
}

static AMBLER_OUT_OF_LINE void forget_oldest(AmblerSteps *steps) {
    memmove(steps->ages, steps->ages + 1, --steps->waiting);
}

static AMBLER_OUT_OF_LINE void enqueue(AmblerSteps *steps, uint8_t age) {
    if (steps->waiting == AMBLER_WAITING_STEPS) {
        forget_oldest(steps);
    }
    steps->ages[steps->waiting++] = age + DELAY_POINTS;
}

/* Queues the latest peak as a step, unless it is an echo, and scores how well it keeps the rhythm.
 */
AMBLER_OUT_OF_LINE static void weigh_peak(AmblerSteps *steps, uint8_t stepless) {
    const int16_t period_q4 = steps->period_q4, peak = steps->peak;
    int16_t interval_q4 = (steps->since_step - steps->since_peak) * 16;
    if (!period_q4) {
        steps->period_q4 = FIRST_PERIOD_Q4;
        steps->usual_peak = peak;
    } else if (interval_q4 < SHORTEST_PERIOD_Q4 || interval_q4 < scaled(period_q4, ECHO_BELOW_Q8)) {
        return;
    } else {
        /* A pocket or a swinging arm may feel only one foot. */
        if (interval_q4 > 2 * scaled(period_q4, MISSED_FROM_Q7)) {
            interval_q4 /= 2;
            enqueue(steps, (uint8_t)(steps->since_peak + (interval_q4 >> 4)));
        }
        const int16_t late_q4 = interval_q4 - period_q4, higher = peak - steps->usual_peak;
        /* Clapping and scrubbing shake the sensor sideways, and gait up and down. */
        const int16_t shaking =
            share(steps->agitation, steps->vertical_agitation + QUIET_Q10, AGITATION_COST);
        const int16_t doubt = share(late_q4, period_q4, TIMING_COST) +
                              share(higher, peak + steps->usual_peak, HEIGHT_COST) +
                              (shaking > USUAL_AGITATION ? shaking - USUAL_AGITATION : 0) +
                              scaled(STEPLESS_COST, stepless);
        steps->rhythm = ambler_clamp(scaled(steps->rhythm, RHYTHM_KEPT_Q8) + STEP_CREDIT - doubt, 0,
                                     MOST_RHYTHM);
        steps->usual_peak += higher >> 1;
        steps->period_q4 += scaled(late_q4, PERIOD_RATE_Q8);
    }
    steps->since_step = steps->since_peak;
    enqueue(steps, steps->since_peak);
}

AMBLER_OUT_OF_LINE uint8_t ambler_steps_push(AmblerSteps *steps, const AmblerJolt *jolt,
                                             uint8_t stepless) {
    const int16_t length_q10 = jolt->length_q10;
    const int16_t input = ((length_q10 < LONGEST_Q10 ? length_q10 : LONGEST_Q10) - ONE_G_Q10) * 2;
    const int16_t wanted = LOWEST_CENTRE + scaled(steps->envelope, CENTRE_RISE_Q8);
    const uint8_t centre = (uint8_t)(wanted < HIGHEST_CENTRE ? wanted : HIGHEST_CENTRE);
    filter(&steps->filters[0], input, centre, BAND_DAMPING_Q7);
    filter(&steps->filters[1], steps->filters[0].band, centre, LOW_DAMPING_Q7);
    const int16_t bounce = steps->filters[1].low;
    follow(&steps->envelope, bounce);
    follow(&steps->agitation, jolt->change_q10);
    follow(&steps->vertical_agitation, jolt->rise_q10);

    for (uint8_t step = 0; step < steps->waiting; step++) {
        steps->ages[step]++;
    }
    if (steps->waiting && steps->ages[0] > WAIT_POINTS) {
        forget_oldest(steps);
    }
    if (steps->since_peak < PAUSE_POINTS) {
        steps->since_peak++;
    }
    if (steps->since_step < PAUSE_POINTS) {
        steps->since_step++;
    } else {
        steps->period_q4 = steps->rhythm = steps->waiting = steps->steps_a_minute = 0;
    }
    if (bounce > steps->peak && bounce > LEAST_PEAK + scaled(steps->envelope, PEAK_SHARE_Q8)) {
        steps->peak = bounce;
        steps->since_peak = 0;
    } else if (steps->peak && bounce < 0) {
        if (steps->since_peak < PAUSE_POINTS) {
            weigh_peak(steps, stepless);
        }
        steps->peak = 0;
    }

    const uint8_t counted = steps->waiting;
    if (steps->rhythm < CONVINCING_RHYTHM + scaled(STEPLESS_BAR, stepless)) {
        steps->steps_a_minute = 0;
        return 0;
    }
    if (counted) {
        steps->waiting = 0;
        steps->steps_a_minute = (uint8_t)share(60, steps->period_q4, 25 * 16);
    }
    return counted;
}
