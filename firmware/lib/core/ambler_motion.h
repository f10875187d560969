/* A window seen from the wearer rather than the sensor, so that any way up gives the same. */
#ifndef AMBLER_MOTION_H
#define AMBLER_MOTION_H

#include "ambler_kernels.h"
#include "ambler_model.h"
#include "ambler_window.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    AMBLER_VERTICAL,
    AMBLER_FORWARD,
    AMBLER_SIDEWAYS, /* mirrored axes flip its sign, so only even measures may use it */
    AMBLER_LENGTH,
    AMBLER_SIGNAL_COUNT
};

/* The points of a signal, rounded up to whole vectors of eight. */
#define AMBLER_PADDED_POINTS ((AMBLER_SIGNAL_POINTS + 7) / 8 * 8)

typedef struct {
    int8_t shape_q5[AMBLER_SIGNAL_POINTS]; /* deviations from the mean, in spreads */
    int16_t mean_q10;                      /* g */
    int16_t spread_q10;                    /* the standard deviation, in g */
    int16_t spread_log_q8;                 /* log2 of spread_q10 */
#if AMBLER_HOST_KERNELS
    /* The shape again, then enough zeros to read AMBLER_PADDED_POINTS from any of its points. */
    int16_t padded_q5[2 * AMBLER_PADDED_POINTS];
#endif
} AmblerSignal;

typedef struct {
    AmblerSignal signals[AMBLER_SIGNAL_COUNT];
    AmblerDirection up;
    int16_t turn_q10; /* g between the means of the two halves */
} AmblerMotion;

/* Resolves a window's points into the wearer's signals.
 *
 * In a step, the body speeds forward while its vertical acceleration falls. `surge_q11` is a short
 * average of the acceleration, weighted by that fall, and so points along the line of travel. It is
 * kept from window to window and updated here. The fall is taken over `reach` points each way. */
void ambler_motion_resolve(AmblerMotion *motion, const AmblerPoints *points,
                           AmblerDirection *surge_q11, uint8_t reach);

/* The correlation of `first` with `second` as it is `lag` points later; 128 is 1. */
int16_t ambler_correlation_q7(const AmblerSignal *first, const AmblerSignal *second, uint8_t lag);

/* The cadence of a jog or a run. It cannot measure one below 120 steps a minute. */
uint8_t ambler_steps_a_minute(const AmblerSignal *length);

#ifdef __cplusplus
}
#endif
#endif
