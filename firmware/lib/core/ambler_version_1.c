/* Feature version 1, kept so that its stored models predict as they always have. Nothing here may
 * change its results. See ambler_versions.h. */
#include "ambler_versions.h"

#if AMBLER_HOLDS_VERSION(1)

#include "ambler_platform.h"

#define SURGE_REACH_POINTS 2
#define GAIT_SPREAD_MIN 1660 /* log2 of g / 1024, times 256 */

/* In livelier movement, sideways acceleration adds to the length and would read as a climb. */
#define LIVELIEST_SPREAD_Q10 300
/* The bias and the speed fade within seconds, so that an error in the gain cannot pile up. */
#define BIAS_POINTS 128
#define SPEED_POINTS 64

#if AMBLER_HOLDS_MEASURES
/* Measures the lift as a peak of vertical speed, by integrating the acceleration's length. */
static void track_lift(AmblerVersion1State *state, AmblerLift *lift, const AmblerSignal *length,
                       bool walking) {
    if (walking || length->spread_q10 > LIVELIEST_SPREAD_Q10) {
        state->speed_q18 = 0;
        lift->peak = 0;
        return;
    }
    if (lift->burst_windows_left) {
        lift->burst_windows_left--;
    }
    for (uint8_t point = AMBLER_SIGNAL_POINTS / 2; point < AMBLER_SIGNAL_POINTS; point++) {
        const int32_t accel_q18 = ambler_excess_q15(length, point) * 8 - state->bias_q18;
        state->bias_q18 += accel_q18 / BIAS_POINTS;
        state->speed_q18 += accel_q18 - state->speed_q18 / SPEED_POINTS;
        ambler_lift_keep_peak(lift, state->speed_q18 / 8192);
    }
}

/* Looks for steps in the vertical signal alone. */
static AmblerGait observe_wearer(AmblerRecogniser *recogniser, const AmblerMotion *motion) {
    AmblerWearer *wearer = &recogniser->features.wearer;
    AmblerGait gait = ambler_wearer_compare(wearer, motion);
    const bool stepping = ambler_is_stepping(motion, gait, GAIT_SPREAD_MIN);
    if (AMBLER_MODEL_USES(AMBLER_LIFT)) {
        track_lift(&recogniser->version_1, &wearer->lift, &motion->signals[AMBLER_LENGTH],
                   stepping && wearer->stride_windows > 1);
    }
    if (stepping) {
        static const AmblerLearningRules rules = {.known_after = 3, .moved_after = 5};
        gait.usual_parts = ambler_wearer_learn_steps(wearer, motion, &rules);
    } else {
        ambler_wearer_learn_rest(wearer, motion, gait.resting);
    }
    return gait;
}

/* Zeroes the features of posture and of the usual gait. */
static void hide_unlearned(const AmblerModel *model, uint8_t *features) {
    for (AmblerInputCount input = 0; input < model->input_count; input++) {
        const uint8_t head = ambler_flash_byte(model->inputs + input * AMBLER_INPUT_BYTES);
        const uint8_t kind = AMBLER_INPUT_KIND(head);
        if (AMBLER_INPUT_VIEW(head) == AMBLER_USUAL ||
            (kind >= AMBLER_LEAN && kind <= AMBLER_UPRIGHTNESS)) {
            features[input] = 0;
        }
    }
}

AmblerContext ambler_version_1_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                       uint8_t *features) {
    AmblerWearer *wearer = &recogniser->features.wearer;
    AmblerMotion motion;
    ambler_motion_resolve(&motion, &recogniser->points, &wearer->surge_q11, SURGE_REACH_POINTS);
    const AmblerGait gait = observe_wearer(recogniser, &motion);
    ambler_features(&recogniser->features, &recogniser->points, &motion, &gait, model, features);
    if (!wearer->upright_known) {
        hide_unlearned(model, features);
    }
    const AmblerContext context = {wearer->steady_windows, wearer->upright_known, {0, 0}};
    return context;
}
#endif

AmblerAnswer ambler_version_1_decide(AmblerRecogniser *recogniser, const AmblerModel *model,
                                     const uint8_t *features, AmblerContext context,
                                     uint16_t *probabilities) {
    (void)features; /* only a network would read them, and this version has none */
    ambler_smooth(recogniser->smoothed_q15, model, probabilities, context.steady_windows);
    return ambler_decide(recogniser->smoothed_q15, model, context.upright_known);
}

#endif
