#include "ambler_measures.h"

#include <stdlib.h>

#include "ambler_axes.h"
#include "ambler_integer.h"
#include "ambler_kernels.h"

#define MIDDLE 128
#define SHORTEST_STEP_POINTS 7
#define STEP_LAGS 15
#define PEAK_DEPTH_Q7 50

/* IS tests `kind` against one measure, and IS_AMONG against a range of them. Each is a constant
 * false if the model uses no such measure, so that the compiler drops the code. */
#define IS(wanted) (AMBLER_MODEL_USES(wanted) && kind == (wanted))
#define USED_FROM(first) ((uint64_t)AMBLER_MODEL_MEASURES >> (first))
#define IS_AMONG(first, last)                                                                      \
    ((USED_FROM(first) & (((uint64_t)2 << ((last) - (first))) - 1)) && kind >= (first) &&          \
     (!USED_FROM((last) + 1) || kind <= (last)))

#ifndef AMBLER_RUNTIME_MODEL
/* The size is negative, which stops the build, if model.h uses a measure that this core lacks. */
typedef char model_h_needs_a_later_core[USED_FROM(AMBLER_MEASURE_COUNT - 1) > 1 ? -1 : 1];
#endif

#if !AMBLER_HOST_KERNELS
/* Computes the measures that take one pass over a signal, or over its differences across `lag`.
 * A shape is in standard deviations, so its 49 squares, and the sway, stay within 16 bits.
 * It is not inlined, because an AVR is slow to reach variables in its caller's large frame. */
static AMBLER_OUT_OF_LINE int16_t measure_shape(uint8_t kind, const int8_t *shape_q5, uint8_t lag) {
    int8_t differences[AMBLER_SIGNAL_POINTS];
    uint8_t left = AMBLER_SIGNAL_POINTS - lag;
    if (lag) {
        const int8_t *later = shape_q5 + lag;
        for (int8_t *next = differences, *end = next + left; next != end;) {
            const int16_t difference = *later++ - *shape_q5++;
            *next++ = (int8_t)((difference + (difference < 0)) >> 1);
        }
        shape_q5 = differences;
    }
    if (IS(AMBLER_SKEW) || IS(AMBLER_STEP_SKEW)) {
        uint16_t above = 0, below = 0;
        do {
            const int8_t value = *shape_q5++;
            const uint16_t square = (uint16_t)(value * value);
            if (value < 0) {
                below += square;
            } else {
                above += square;
            }
        } while (--left);
        return MIDDLE + (int16_t)ambler_divide(((int32_t)above - below) * 160, above + below + 200);
    }
    uint16_t sizes = 0;
    if (IS(AMBLER_SWAY)) {
        int16_t integral = 0;
        do {
            integral += *shape_q5++;
            sizes += (uint16_t)abs(integral);
        } while (--left);
        return (ambler_log2_q8(sizes) - 9 * 256) / 6;
    }
    int8_t lowest = 0, highest = 0, rising = 0;
    do {
        const int8_t value = *shape_q5++;
        if (value < 0) {
            lowest = value < lowest ? value : lowest;
            sizes += (uint8_t)-value;
            rising--;
        } else if (value) {
            highest = value > highest ? value : highest;
            sizes += (uint8_t)value;
            rising++;
        }
    } while (--left);
    if (IS(AMBLER_LOWEST)) {
        return -2 * lowest;
    }
    if (IS(AMBLER_HIGHEST)) {
        return 2 * highest;
    }
    return IS(AMBLER_RISING) ? MIDDLE + 4 * rising : (int16_t)(sizes / 6);
}
#endif

/* The centre of the highest peak of the autocorrelation, in sixteenths of a point. A centre moves
 * smoothly with the cadence, where the highest lag alone would jump. */
static int16_t step_period(const AmblerSignal *signal) {
    int16_t correlations[STEP_LAGS], highest = INT16_MIN;
    for (uint8_t lag = 0; lag < STEP_LAGS; lag++) {
        correlations[lag] = ambler_correlation_q7(signal, signal, SHORTEST_STEP_POINTS + lag);
        highest = correlations[lag] > highest ? correlations[lag] : highest;
    }
    int16_t weights = 0, moment = 0;
    for (uint8_t lag = 0; lag < STEP_LAGS; lag++) {
        const int16_t weight = correlations[lag] - highest + PEAK_DEPTH_Q7;
        if (weight > 0) {
            weights += weight;
            moment += weight * lag;
        }
    }
    return (int16_t)ambler_divide((int32_t)moment * 16, (uint16_t)weights);
}

/* Computes a measure of posture. Each unit of `zoom` doubles the scale of a lean. */
static int16_t measure_posture(uint8_t kind, uint8_t zoom, const AmblerDirection *up,
                               const AmblerWearer *wearer) {
    if (IS(AMBLER_LIFT)) {
        return MIDDLE + wearer->lift.peak;
    }
    if (IS(AMBLER_UPRIGHT_KNOWN)) {
        return wearer->upright_known ? UINT8_MAX : 0;
    }
    AmblerDirection upright = wearer->upright, forward, other;
    ambler_normalise(&upright);
    if (IS(AMBLER_UPRIGHTNESS)) {
        return MIDDLE + ambler_along(up, &upright) / 128;
    }
    ambler_level(&forward, &wearer->usual_surge_q11, &upright);
    /* Until the wearer has rested, the upright stands in for the first rest. */
    const AmblerDirection *rest = wearer->rest_windows ? &wearer->first_rest : &upright;
    if (IS(AMBLER_LEAN) || IS(AMBLER_LEAN_FROM_REST)) {
        return ambler_distance(up, kind == AMBLER_LEAN ? &upright : rest) / (96 >> zoom);
    }
    if (IS(AMBLER_REST_LEAN)) {
        return ambler_distance(rest, &upright) / (96 >> zoom);
    }
    if (IS(AMBLER_LEAN_SIDEWAYS)) {
        ambler_cross(&other, &forward, &upright);
        return (int16_t)abs(ambler_along(up, &other)) / (64 >> zoom);
    }
    if (IS(AMBLER_HEADING_MATCH)) {
        ambler_level(&other, &wearer->surge_q11, up);
        up = &other;
    }
    const int16_t from =
        IS(AMBLER_LEAN_FORWARD_FROM_REST) ? ambler_along(rest, &forward) / (128 >> zoom) : 0;
    return MIDDLE + ambler_along(up, &forward) / (128 >> zoom) - from;
}

uint8_t ambler_measure(AmblerMeasure measure, const AmblerPoints *points,
                       const AmblerMotion *motion, const AmblerWearer *wearer,
                       const AmblerGait *gait) {
    const uint8_t kind = measure.kind;
    const AmblerSignal *signal = &motion->signals[measure.signal];
    const AmblerSignal *second = &motion->signals[measure.second_signal];
    int16_t code;
    if (IS_AMONG(AMBLER_AXIS_MEAN, AMBLER_CIRCLING)) {
        code = ambler_measure_axes(measure, points);
    } else if (IS_AMONG(AMBLER_LEAN, AMBLER_UPRIGHTNESS)) {
        /* A wearer at rest has no line of travel. */
        code = IS(AMBLER_HEADING_MATCH) && gait->resting
                   ? MIDDLE
                   : measure_posture(kind, measure.lag, &motion->up, wearer);
    } else if (IS(AMBLER_SPREAD)) {
        code = (signal->spread_log_q8 - 384) / 10;
    } else if (IS(AMBLER_SPREAD_RATIO)) {
        code = MIDDLE + (signal->spread_log_q8 - second->spread_log_q8) / 8;
    } else if (IS(AMBLER_CORRELATION)) {
        if (measure.lag == AMBLER_ONE_STEP) {
            const int16_t period_q4 = step_period(&motion->signals[AMBLER_VERTICAL]);
            measure.lag = (uint8_t)(SHORTEST_STEP_POINTS + ((period_q4 + 8) >> 4));
        }
        code = MIDDLE + ambler_correlation_q7(signal, second, measure.lag);
    } else if (IS(AMBLER_REGULARITY)) {
        code = measure.signal == AMBLER_LENGTH ? gait->length_regularity_q7 : gait->regularity_q7;
    } else if (IS(AMBLER_STEP_PERIOD)) {
        code = step_period(signal);
    } else if (IS(AMBLER_TURN)) {
        code = (ambler_log2_q8((uint32_t)motion->turn_q10 + 4) - 2 * 256) / 8;
    } else if (IS(AMBLER_DRIFT)) {
        code = (ambler_log2_q8((uint32_t)gait->drift_q14 + 16) - 4 * 256) / 8;
    } else if (IS(AMBLER_SWING)) {
        const int16_t excess = ambler_clamp(signal->mean_q10 - second->mean_q10, 0, INT16_MAX);
        code = (ambler_log2_q8((uint32_t)excess + 4) - 2 * 256) / 8;
    } else if (IS_AMONG(AMBLER_LOWEST, AMBLER_SWAY)) {
#if AMBLER_HOST_KERNELS
        code = ambler_measure_padded_shape(kind, signal->padded_q5, measure.lag);
#else
        code = measure_shape(kind, signal->shape_q5, measure.lag);
#endif
    } else {
        return 0;
    }
    return (uint8_t)ambler_clamp(code, 1, 255);
}
