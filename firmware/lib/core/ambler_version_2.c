/* Feature version 2, kept so that its stored models predict as they always have. Nothing here may
 * change its results. See ambler_versions.h. */
#include "ambler_versions.h"

#if AMBLER_HOLDS_VERSION(2)

#include "ambler_stages.h"

#define GAIT_SPREAD_MIN 1590     /* 0.07 g */
#define OFF_FOOT_BELOW_Q15 13000 /* 40 % */

#if AMBLER_HOLDS_MEASURES
/* Until the upright is known, any regular movement teaches it. */
AmblerContext ambler_version_2_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                       uint8_t *features) {
    static const AmblerLearningRules rules = {.known_after = 3,
                                              .moved_after = 6,
                                              .least_settled_parts = 64,
                                              .least_spread_log_q8 = GAIT_SPREAD_MIN};
    return ambler_measure_window(recogniser, model, &rules, features);
}
#endif

AmblerAnswer ambler_version_2_decide(AmblerRecogniser *recogniser, const AmblerModel *model,
                                     const uint8_t *features, AmblerContext context,
                                     uint16_t *probabilities) {
    const AmblerAnswer answer =
        ambler_answer_window(recogniser, model, features, context, probabilities);
    const bool off_foot =
        model->on_foot && ambler_probability_q15(recogniser->smoothed_q15, model, model->on_foot) <
                              OFF_FOOT_BELOW_Q15;
    recogniser->features.wearer.footing = off_foot ? AMBLER_OFF_FOOT : AMBLER_WALKING;
    return answer;
}

#endif
