/* One-byte measures of a window. The host names them in `ambler/model/features.py`. */
#ifndef AMBLER_MEASURES_H
#define AMBLER_MEASURES_H

#include "ambler_wearer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A model's id and its model.h depend on these numbers, so add a new measure at the end, whatever
 * it measures. There is room for 64. */
enum {
    /* Measures of one signal. */
    AMBLER_SPREAD,
    AMBLER_SPREAD_RATIO, /* the ratio of its spread to the second signal's */
    AMBLER_CORRELATION,  /* its correlation with the second signal, `lag` points later */
    AMBLER_LOWEST,
    AMBLER_HIGHEST,
    AMBLER_FULLNESS, /* the mean size: low for spikes, high for a square wave */
    AMBLER_SKEW,
    AMBLER_STEP_SIZE, /* the mean size of its differences across `lag` points */
    AMBLER_STEP_SKEW, /* the skew of those differences */
    AMBLER_RISING,    /* how many more of those differences rise than fall */
    AMBLER_SWAY,      /* the mean size of the integral: high for slow movement */
    /* Measures of the whole window. */
    AMBLER_REGULARITY,
    AMBLER_STEP_PERIOD,
    AMBLER_TURN,
    AMBLER_DRIFT,
    AMBLER_SWING, /* how far the mean length exceeds the length of the mean */
    /* Measures of posture. Each unit of `lag` doubles the scale of a lean. */
    AMBLER_LEAN,
    AMBLER_LEAN_FORWARD,
    AMBLER_LEAN_SIDEWAYS,
    AMBLER_HEADING_MATCH, /* how well this line of travel matches the usual one */
    AMBLER_LEAN_FROM_REST,
    AMBLER_LEAN_FORWARD_FROM_REST,
    AMBLER_REST_LEAN,
    AMBLER_LIFT, /* see ambler_lift.h */
    AMBLER_UPRIGHT_KNOWN,
    AMBLER_UPRIGHTNESS, /* the cosine of the lean, which still changes past a right angle */
    /* Measures along the sensor's axes (ambler_axes.h). All but the first are shares of variance.
     */
    AMBLER_AXIS_MEAN,
    AMBLER_AXIS_COVARIANCE,
    AMBLER_AXIS_SKEW,
    AMBLER_CIRCLING, /* above the middle when the acceleration turns from one axis to the other */
    /* New measures go here, each with a branch of its own in ambler_measure. */
    AMBLER_MEASURE_COUNT
};

/* A lag with this value stands for the length of one of this window's steps. */
#define AMBLER_ONE_STEP 255

typedef struct {
    uint8_t kind;
    uint8_t signal;
    uint8_t second_signal;
    uint8_t lag;
} AmblerMeasure;

/* Returns the measure, from 1 to 255, or 0 for a kind that has no code. */
uint8_t ambler_measure(AmblerMeasure measure, const AmblerPoints *points,
                       const AmblerMotion *motion, const AmblerWearer *wearer,
                       const AmblerGait *gait);

#if AMBLER_HOST_KERNELS
/* Computes a measure from AMBLER_LOWEST to AMBLER_SWAY, before it is held to a byte. */
int16_t ambler_measure_padded_shape(uint8_t kind, const int16_t *padded_q5, uint8_t lag);
#endif

#ifdef __cplusplus
}
#endif
#endif
