/* One-byte measures of a window. The host names them in `ambler/model/features.py`. */
#ifndef AMBLER_MEASURES_H
#define AMBLER_MEASURES_H

#include "ambler_wearer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Model files store these numbers: add new ones at the end. */
enum {
    /* Of one signal. */
    AMBLER_SPREAD,
    AMBLER_SPREAD_RATIO, /* to the second signal's */
    AMBLER_CORRELATION,  /* with the second signal, after a lag or AMBLER_ONE_STEP */
    AMBLER_LOWEST,
    AMBLER_HIGHEST,
    AMBLER_FULLNESS, /* the mean size: low for spikes, high for a square wave */
    AMBLER_SKEW,
    AMBLER_STEP_SIZE, /* of the differences across a lag, as are the next two */
    AMBLER_STEP_SKEW,
    AMBLER_RISING,
    AMBLER_SWAY, /* the mean size of the integral: high for slow movement */
    /* Of the window. */
    AMBLER_REGULARITY,
    AMBLER_STEP_PERIOD,
    AMBLER_TURN,
    AMBLER_DRIFT,
    AMBLER_SWING, /* how far the mean length exceeds the length of the mean */
    /* Of the posture. Each unit of `lag` doubles the scale of a lean. */
    AMBLER_LEAN,
    AMBLER_LEAN_FORWARD,
    AMBLER_LEAN_SIDEWAYS,
    AMBLER_HEADING_MATCH, /* of this line of travel with the usual one */
    AMBLER_LEAN_FROM_REST,
    AMBLER_LEAN_FORWARD_FROM_REST,
    AMBLER_REST_LEAN,
    AMBLER_LIFT, /* see ambler_lift.h */
    AMBLER_UPRIGHT_KNOWN,
    AMBLER_UPRIGHTNESS, /* the cosine of the lean, which still changes past a right angle */
    /* Along the sensor's axes; see ambler_axes.h. All but the first are shares of the variance. */
    AMBLER_AXIS_MEAN,
    AMBLER_AXIS_COVARIANCE,
    AMBLER_AXIS_SKEW,
    AMBLER_CIRCLING, /* above the middle when the acceleration turns from one axis to the other */
    AMBLER_MEASURE_COUNT
};

/* As a lag: however long this window's steps take. */
#define AMBLER_ONE_STEP 255

typedef struct {
    uint8_t kind;
    uint8_t signal;
    uint8_t second_signal;
    uint8_t lag;
} AmblerMeasure;

uint8_t ambler_measure(AmblerMeasure measure, const AmblerMotion *motion,
                       const AmblerWearer *wearer, AmblerGait gait, const AmblerModel *model);

#ifdef __cplusplus
}
#endif
#endif
