/* What the device learns about its wearer from unlabelled movement. */
#ifndef AMBLER_WEARER_H
#define AMBLER_WEARER_H

#include "ambler_lift.h"
#include "ambler_motion.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The footing is what the last prediction says of the wearer's steps. */
enum {
    AMBLER_WALKING,           /* They teach the upright and the usual gait. */
    AMBLER_OTHERWISE_ON_FOOT, /* They teach as little as any window can, once the upright is known.
                               */
    AMBLER_OFF_FOOT           /* They are pedalling or the like, and teach nothing. */
};

/* All zero is a valid start, at which nothing is known. */
typedef struct {
    AmblerDirection surge_q11;       /* see ambler_motion_resolve */
    AmblerDirection upright;         /* the usual direction of gravity on foot, not normalised */
    AmblerDirection usual_surge_q11; /* the usual line of travel */
    AmblerDirection first_rest;      /* gravity in the first rest since walking: standing, mostly */
    AmblerDirection last_up;
    int16_t last_amplitude_q8;
    int16_t usual_spread_log_q8;
    AmblerLift lift;
    uint8_t gait_windows;   /* how many windows the upright was learned from */
    uint8_t stride_windows; /* how many windows in a row had steps */
    uint8_t askew_windows;  /* how many recent windows of steps did not fit the upright */
    uint8_t rest_windows;   /* how many windows first_rest was learned from */
    uint8_t steady_windows; /* windows since the last abrupt change, this one included */
    bool upright_known;
    uint8_t footing;
} AmblerWearer;

/* What one window's steps were like, and how much they count towards the usual gait. */
typedef struct {
    int16_t regularity_q7; /* the vertical signal's best correlation with itself a step later */
    int16_t length_regularity_q7; /* that correlation for the length signal */
    int16_t drift_q14;            /* how far gravity's direction moved since the last window */
    uint8_t usual_parts; /* this window is one part in so many of the usual gait; 0 for none */
    bool resting;
} AmblerGait;

/* How the upright and the usual gait are learned. Each feature version has rules of its own. */
typedef struct {
    /* If true, the footing counts even before the upright is known, and until then each window that
     * teaches nothing undoes one that did. */
    bool is_wary;
    /* The upright is known after this many windows. */
    uint8_t known_after;
    /* This many windows that do not fit the upright mean that the device was moved. */
    uint8_t moved_after;
    /* A window weighs at most one part in this many of a settled gait. */
    uint8_t least_settled_parts;
    /* Fainter movement is not steps. The unit is log2 of g / 1024, times 256. */
    int16_t least_spread_log_q8;
} AmblerLearningRules;

/* Learns from one window, by the four steps below, and tracks the lift. */
AmblerGait ambler_wearer_observe(AmblerWearer *wearer, const AmblerMotion *motion,
                                 const AmblerLearningRules *rules);

/* Compares a window with the last one, and notes an abrupt change. Of the gait, it fills in
 * `regularity_q7`, `drift_q14` and `resting`. */
AmblerGait ambler_wearer_compare(AmblerWearer *wearer, const AmblerMotion *motion);

/* Whether a window is strong, steady and regular enough to be steps. */
bool ambler_is_stepping(const AmblerMotion *motion, AmblerGait gait, int16_t least_spread_log_q8);

/* Learns the upright and the usual gait from a window of steps, and returns its `usual_parts`. */
uint8_t ambler_wearer_learn_steps(AmblerWearer *wearer, const AmblerMotion *motion,
                                  const AmblerLearningRules *rules);

/* Learns `first_rest` from a window without steps, if the wearer is still. */
void ambler_wearer_learn_rest(AmblerWearer *wearer, const AmblerMotion *motion, bool resting);

#ifdef __cplusplus
}
#endif
#endif
