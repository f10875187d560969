#include "ambler_wearer.h"

#include <stdlib.h>

#include "ambler_integer.h"
#include "ambler_measures.h"

/* Spreads are log2 of g / 1024, times 256. */
#define REST_SPREAD_MAX 1350 /* 0.04 g */
#define WALK_SPREAD_MAX 2420 /* 0.68 g */
#define USUAL_SPREAD_WITHIN 128

#define REST_TURN_MAX_Q10 45
#define GAIT_TURN_MAX_Q10 512
#define GAIT_REGULARITY_MIN_Q7 36
#define SHORTEST_STEP_POINTS 8
#define LATEST_TROUGH_POINTS 8
#define LONGEST_STRIDE_POINTS 34

#define WALK_AFTER_WINDOWS 3
#define SETTLED_AFTER_WINDOWS 8
#define MEMORY_WINDOWS 128
#define ASKEW_DISTANCE_Q14 8500 /* 30 degrees */
#define RESTED_AFTER_WINDOWS 8
#define SAME_POSE_Q14 1700 /* 6 degrees */

#define ABRUPT_AMPLITUDE_Q8 150
#define ABRUPT_TURN_Q14 3400 /* 12 degrees */

static uint8_t count_up(uint8_t count, uint8_t most) {
    return count < most ? count + 1 : most;
}

/* A signal's best correlation with itself a step or a stride later. Only a peak after a trough
 * counts, because a slow turn also correlates with itself, but never dips. */
static int16_t regularity_q7(const AmblerSignal *signal) {
    uint8_t lag = 2;
    while (ambler_correlation_q7(signal, signal, lag++) >= 0) {
        if (lag > LATEST_TROUGH_POINTS) {
            return 0;
        }
    }
    int16_t best = 0;
    for (lag = SHORTEST_STEP_POINTS; lag <= LONGEST_STRIDE_POINTS; lag++) {
        const int16_t correlation = ambler_correlation_q7(signal, signal, lag);
        best = correlation > best ? correlation : best;
    }
    return best;
}

/* Restarts the running means when the amplitude or the attitude jumps, so that they do not lag. */
static void notice_change(AmblerWearer *wearer, const AmblerMotion *motion, int16_t drift_q14) {
    const int16_t spread = motion->signals[AMBLER_VERTICAL].spread_log_q8;
    const int16_t amplitude = spread > REST_SPREAD_MAX ? spread : REST_SPREAD_MAX;
    if (abs(amplitude - wearer->last_amplitude_q8) > ABRUPT_AMPLITUDE_Q8 ||
        drift_q14 > ABRUPT_TURN_Q14) {
        wearer->steady_windows = 0;
    }
    wearer->steady_windows = count_up(wearer->steady_windows, UINT8_MAX);
    wearer->last_amplitude_q8 = amplitude;
    wearer->last_up = motion->up;
}

/* Blends a window of steps into the upright and the usual gait. Returns AmblerGait's `usual_parts`.
 */
static uint8_t learn_gait(AmblerWearer *wearer, const AmblerMotion *motion,
                          const AmblerLearningRules *rules) {
    if (wearer->gait_windows &&
        ambler_distance(&motion->up, &wearer->upright) > ASKEW_DISTANCE_Q14) {
        if (++wearer->askew_windows < rules->moved_after && wearer->upright_known) {
            return 0;
        }
        wearer->gait_windows = 0; /* the device has been moved */
    }
    wearer->askew_windows = 0;

    const int16_t spread = motion->signals[AMBLER_VERTICAL].spread_log_q8;
    if (wearer->usual_spread_log_q8 > WALK_SPREAD_MAX &&
        spread < wearer->usual_spread_log_q8 - USUAL_SPREAD_WITHIN && wearer->stride_windows > 2) {
        wearer->gait_windows = 0; /* what was learned at a run gives way to walking */
    }
    uint8_t parts = wearer->gait_windows + 1;
    if (parts > SETTLED_AFTER_WINDOWS &&
        abs(spread - wearer->usual_spread_log_q8) > USUAL_SPREAD_WITHIN) {
        if (spread > WALK_SPREAD_MAX) {
            return 0;
        }
        parts = UINT8_MAX;
    } else {
        wearer->gait_windows = count_up(wearer->gait_windows, MEMORY_WINDOWS);
    }
    if (parts > SETTLED_AFTER_WINDOWS && parts < rules->least_settled_parts) {
        parts = rules->least_settled_parts;
    }
    if (wearer->footing == AMBLER_OTHERWISE_ON_FOOT && wearer->upright_known) {
        parts = UINT8_MAX;
    }
    wearer->upright_known |= wearer->gait_windows >= rules->known_after;
    ambler_blend(&wearer->upright, &motion->up, parts);
    ambler_blend(&wearer->usual_surge_q11, &wearer->surge_q11, parts);
    wearer->usual_spread_log_q8 = ambler_approach(wearer->usual_spread_log_q8, spread, parts);
    return parts;
}

static void forget_one_askew_window(AmblerWearer *wearer) {
    if (wearer->askew_windows) {
        wearer->askew_windows--;
    }
}

AmblerGait ambler_wearer_compare(AmblerWearer *wearer, const AmblerMotion *motion) {
    const AmblerSignal *vertical = &motion->signals[AMBLER_VERTICAL];
    const AmblerGait gait = {.regularity_q7 = regularity_q7(vertical),
                             .drift_q14 = ambler_distance(&motion->up, &wearer->last_up),
                             .resting = vertical->spread_log_q8 < REST_SPREAD_MAX};
    notice_change(wearer, motion, gait.drift_q14);
    return gait;
}

bool ambler_is_stepping(const AmblerMotion *motion, AmblerGait gait, int16_t least_spread_log_q8) {
    return motion->signals[AMBLER_VERTICAL].spread_log_q8 > least_spread_log_q8 &&
           motion->turn_q10 < GAIT_TURN_MAX_Q10 &&
           (gait.regularity_q7 > GAIT_REGULARITY_MIN_Q7 ||
            gait.length_regularity_q7 > GAIT_REGULARITY_MIN_Q7);
}

uint8_t ambler_wearer_learn_steps(AmblerWearer *wearer, const AmblerMotion *motion,
                                  const AmblerLearningRules *rules) {
    wearer->stride_windows = count_up(wearer->stride_windows, WALK_AFTER_WINDOWS);
    if (wearer->stride_windows == WALK_AFTER_WINDOWS) {
        wearer->rest_windows = 0;
    }
    if (wearer->footing == AMBLER_OFF_FOOT && (rules->is_wary || wearer->upright_known)) {
        forget_one_askew_window(wearer);
        return 0;
    }
    return learn_gait(wearer, motion, rules);
}

void ambler_wearer_learn_rest(AmblerWearer *wearer, const AmblerMotion *motion, bool resting) {
    wearer->stride_windows = 0;
    forget_one_askew_window(wearer);
    if (resting && motion->turn_q10 < REST_TURN_MAX_Q10 &&
        wearer->rest_windows < RESTED_AFTER_WINDOWS) {
        /* A short pause, as when the device is being put away, gives way to the next rest. */
        if (ambler_distance(&motion->up, &wearer->first_rest) > SAME_POSE_Q14) {
            wearer->rest_windows = 0;
        }
        ambler_blend(&wearer->first_rest, &motion->up, ++wearer->rest_windows);
    }
}

AmblerGait ambler_wearer_observe(AmblerWearer *wearer, const AmblerMotion *motion,
                                 const AmblerLearningRules *rules) {
    const AmblerSignal *length = &motion->signals[AMBLER_LENGTH];
    AmblerGait gait = ambler_wearer_compare(wearer, motion);
    /* A swinging arm blurs the steps in the vertical signal, but not in the length. */
    gait.length_regularity_q7 = regularity_q7(length);
    const bool stepping = ambler_is_stepping(motion, gait, rules->least_spread_log_q8);
    if (AMBLER_MODEL_USES(AMBLER_LIFT)) {
        /* Getting up can pass for a step, but not for two windows of them. */
        ambler_lift_track(&wearer->lift, length, stepping && wearer->stride_windows > 1);
    }
    if (stepping) {
        gait.usual_parts = ambler_wearer_learn_steps(wearer, motion, rules);
    } else {
        ambler_wearer_learn_rest(wearer, motion, gait.resting);
    }
    /* Scattered bumps in an hour's drive must not add up to an upright. */
    if (rules->is_wary && !gait.usual_parts && !wearer->upright_known && wearer->gait_windows) {
        wearer->gait_windows--;
    }
    return gait;
}
