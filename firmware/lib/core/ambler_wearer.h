/* What the device learns about its wearer from unlabelled movement. */
#ifndef AMBLER_WEARER_H
#define AMBLER_WEARER_H

#include "ambler_lift.h"
#include "ambler_motion.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All zero knows nothing. */
typedef struct {
    AmblerDirection surge_q11;       /* see ambler_motion_resolve */
    AmblerDirection upright;         /* the usual direction of gravity on foot, not normalised */
    AmblerDirection usual_surge_q11; /* the usual line of travel */
    AmblerDirection first_rest;      /* gravity in the first rest since walking: standing, mostly */
    AmblerDirection last_up;
    int16_t last_amplitude_q8;
    int16_t usual_spread_log_q8;
    AmblerLift lift;
    uint8_t gait_windows;   /* that went into the upright */
    uint8_t stride_windows; /* of gait in a row */
    uint8_t askew_windows;  /* of gait in a row that did not fit the upright */
    uint8_t rest_windows;   /* that went into first_rest */
    uint8_t steady_windows; /* since the movement last changed abruptly, this one included */
    bool upright_known;
    bool off_foot; /* the last prediction rules out walking and stairs */
} AmblerWearer;

/* What one window's steps were like, and what it may teach. */
typedef struct {
    int16_t regularity_q7; /* the vertical signal's best correlation with itself a step later */
    int16_t length_regularity_q7; /* the same of the length; 0 in version 1 */
    int16_t drift_q14;            /* of gravity's direction since the last window */
    uint8_t usual_parts; /* this window is one part in so many of the usual gait; 0 for none */
    bool resting;
} AmblerGait;

AmblerGait ambler_wearer_observe(AmblerWearer *wearer, const AmblerMotion *motion,
                                 const AmblerModel *model);

#ifdef __cplusplus
}
#endif
#endif
