#include "ambler_steps.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_step_network.h"

/* The network is fitted to the peaks that these settings give. Fit it again after any change. */
#define ONE_G_Q10 1024
#define LONGEST_Q10 4096
#define CENTRE_Q8 104 /* The filters' centre is 1 Hz for each 64. */
#define LEAST_PEAK_Q11 12
#define PEAK_SHARE_Q8 48 /* A peak must also top three quarters of the envelope. */
#define PAUSE_POINTS 50
#define SIZE_RATE_Q8 16

#define WAIT_POINTS 250
#define POINTS_A_MINUTE 1500
#define CADENCE_STEPS 4 /* An even number evens out a limp. */

static AMBLER_OUT_OF_LINE int16_t scaled(int16_t value, uint8_t factor_q8) {
    return (int16_t)(((int32_t)value * factor_q8 + 128) >> 8);
}

/* Moves a running mean part of the way to `value`. */
static AMBLER_OUT_OF_LINE void follow(int16_t *mean, int16_t value, uint8_t rate_q8) {
    *mean += scaled(value - *mean, rate_q8);
}

/* Moves a running mean slowly towards four times the size of `value`. */
static AMBLER_OUT_OF_LINE void follow_size(int16_t *mean, int16_t value) {
    const int16_t size = (int16_t)abs(value);
    follow(mean, size < 8000 ? 4 * size : 4 * 8000, SIZE_RATE_Q8);
}

static AMBLER_OUT_OF_LINE void filter(AmblerFilter *state, int16_t input) {
    state->low += scaled(state->band, CENTRE_Q8);
    follow(&state->band, input - state->low, CENTRE_Q8);
}

/* The size of `value`, in steps of 16 for each doubling. The 16 added hides a sensor's noise. */
static AMBLER_OUT_OF_LINE uint8_t logarithm(int16_t value) {
    return (uint8_t)(ambler_log2_q8((uint16_t)abs(value) + 16u) >> 4);
}

static AMBLER_OUT_OF_LINE uint8_t follow_byte(uint8_t mean, uint8_t value) {
    return (uint8_t)((3 * mean + value + 2) >> 2);
}

static AMBLER_OUT_OF_LINE void add_to_trend(AmblerTrend *trend, uint8_t value, uint8_t in_a_run) {
    if (in_a_run) {
        const uint8_t change = (uint8_t)abs(value - trend->latest);
        trend->change = follow_byte(trend->change, change < 128 ? 2 * change : UINT8_MAX);
        trend->mean = follow_byte(trend->mean, value);
    } else {
        trend->change = 0;
        trend->mean = value;
    }
    trend->latest = value;
}

AMBLER_OUT_OF_LINE bool ambler_steps_find_peak(AmblerSteps *steps, const AmblerJolt *jolt,
                                               const AmblerDirection *gravity_q10,
                                               uint8_t stepping) {
    /* A band-pass filter feeds a low-pass one, whose damping is doubled so that it cannot ring. */
    AmblerFilter *const first = &steps->filters[0], *const second = &steps->filters[1];
    const int16_t length_q10 = jolt->length_q10 < LONGEST_Q10 ? jolt->length_q10 : LONGEST_Q10;
    filter(first, (length_q10 - ONE_G_Q10) * 2);
    filter(second, first->band - second->band);
    const int16_t bounce = second->low;
    follow_size(&steps->envelope, bounce);
    follow_size(&steps->resonance, first->band);
    follow_size(&steps->agitation, jolt->change_q10);
    follow_size(&steps->vertical_agitation, jolt->rise_q10);

    if (steps->since_peak < PAUSE_POINTS) {
        steps->since_peak++;
    }
    if (steps->pause_in) {
        steps->pause_in--;
    }
    if (bounce > steps->peak && bounce > LEAST_PEAK_Q11 + scaled(steps->envelope, PEAK_SHARE_Q8)) {
        steps->peak = bounce;
        steps->since_peak = 0;
    }
    if (bounce >= 0) {
        return false;
    }
    if (!steps->peak) {
        if (bounce < steps->trough) {
            steps->trough = bounce;
        }
        return false;
    }

    AmblerStepInputs *const inputs = &steps->inputs;
    const uint8_t in_a_run = steps->pause_in;
    steps->pause_in = PAUSE_POINTS - steps->since_peak;
    const uint8_t interval = steps->pause_in - in_a_run;
    steps->interval = in_a_run ? interval : 0;
    /* Squaring the interval doubles the resolution of its logarithm. */
    add_to_trend(&inputs->interval, logarithm(interval * interval), in_a_run);
    add_to_trend(&inputs->height, logarithm(steps->peak), in_a_run);
    add_to_trend(&inputs->stepping, stepping, in_a_run);
    inputs->trough = logarithm(steps->trough);
    inputs->envelope = logarithm(steps->envelope);
    inputs->resonance = logarithm(steps->resonance);
    inputs->agitation = logarithm(steps->agitation);
    inputs->vertical_agitation = logarithm(steps->vertical_agitation);
    inputs->slow_part = logarithm(first->low);
    inputs->swing = logarithm(ambler_distance(gravity_q10, &jolt->point_q10));
    steps->peak = steps->trough = 0;
    return true;
}

/* Queues a step that came `earlier` than the latest peak. A full queue loses its oldest. */
static AMBLER_OUT_OF_LINE void enqueue(AmblerSteps *steps, uint8_t earlier) {
    if (steps->waiting < AMBLER_WAITING_STEPS) {
        steps->waiting++;
    }
    const uint8_t age = steps->since_peak + AMBLER_STEP_DELAY_POINTS + earlier;
    memmove(steps->ages + 1, steps->ages, AMBLER_WAITING_STEPS - 1);
    steps->ages[0] = age;
}

/* Makes the steps that are still needed a point older. One that has waited too long is given up. */
static void age_steps(AmblerSteps *steps) {
    for (uint8_t step = 0; step < steps->waiting || step <= CADENCE_STEPS; step++) {
        if (steps->ages[step] < WAIT_POINTS) {
            steps->ages[step]++;
        } else if (step < steps->waiting) {
            steps->waiting = step;
        }
    }
}

uint8_t ambler_steps_push(AmblerSteps *steps, const AmblerJolt *jolt,
                          const AmblerDirection *gravity_q10, uint8_t stepping) {
    age_steps(steps);
    if (steps->pause_in <= 1 || !steps->evidence) {
        steps->evidence = steps->waiting = steps->steps_a_minute = 0;
    }
    if (!ambler_steps_find_peak(steps, jolt, gravity_q10, stepping)) {
        return 0;
    }
    /* Fitting makes sure that both outputs leave room in 16 bits. */
    int32_t outputs[2] = {0, 0};
    ambler_network_score(&ambler_step_network, (const uint8_t *)&steps->inputs,
                         sizeof steps->inputs, outputs, 2);
    const int16_t evidence = steps->evidence + (int16_t)outputs[0], worth = (int16_t)outputs[1];

    /* A peak may be the echo of a step, or follow one that a pocket or an arm did not feel. */
    if (worth >= 3 * AMBLER_STEP_SCALE / 2) {
        enqueue(steps, steps->interval / 2);
    }
    if (worth >= AMBLER_STEP_SCALE / 2) {
        enqueue(steps, 0);
    }
    if (evidence < AMBLER_STEP_SCALE) {
        steps->evidence = evidence < 0 ? 0 : (uint8_t)evidence;
        return 0;
    }
    steps->evidence = AMBLER_STEP_SCALE;
    const uint8_t span = steps->ages[CADENCE_STEPS] - steps->ages[0];
    if (span > CADENCE_STEPS * POINTS_A_MINUTE / UINT8_MAX) {
        steps->steps_a_minute = (uint8_t)(CADENCE_STEPS * POINTS_A_MINUTE / span);
    }
    const uint8_t counted = steps->waiting;
    steps->waiting = 0;
    return counted;
}
