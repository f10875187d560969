/* Feature version 3, which new models are trained for. See ambler_versions.h.
 *
 * The device learns its wearer's upright and usual gait only from what the model takes for walking.
 * Pedalling and a bumpy road are regular too, but they hold the body another way.
 */
#include "ambler_versions.h"

#if AMBLER_HOLDS_VERSION(3)

#include "ambler_stages.h"

/* Steps teach from this probability of being on foot. It is under a half, so that a device that was
 * moved, or has learned a wrong upright, still learns from steps that now look odd. */
#define ON_FOOT_FROM_Q15 13000 /* 40 % */
/* This admits the trunk of someone who walks slowly with a frame. */
#define GAIT_SPREAD_MIN 1440 /* 0.05 g */
/* A bump of up to three seconds passes for steps in fewer windows than this, since the first of
 * them teaches nothing: the model has not yet seen it. */
#define KNOWN_AFTER_WINDOWS 4
#define MOVED_AFTER_WINDOWS 6
/* Once the gait has settled, a window weighs at most 1/64, so that the usual gait is steady. */
#define LEAST_SETTLED_PARTS 64

#if AMBLER_HOLDS_MEASURES
AmblerContext ambler_version_3_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                       uint8_t *features) {
    static const AmblerLearningRules rules = {.is_wary = true,
                                              .known_after = KNOWN_AFTER_WINDOWS,
                                              .moved_after = MOVED_AFTER_WINDOWS,
                                              .least_settled_parts = LEAST_SETTLED_PARTS,
                                              .least_spread_log_q8 = GAIT_SPREAD_MIN};
    return ambler_measure_window(recogniser, model, &rules, features);
}
#endif

/* Stairs are told by how they differ from the usual gait, so they must not become it. They still
 * teach a little, so that a walk that is mistaken for stairs is put right in time. */
static uint8_t footing(const int16_t *smoothed_q15, const AmblerModel *model) {
    if (!model->on_foot) { /* A model that does not know walking learns from any steps. */
        return AMBLER_WALKING;
    }
    const uint16_t on_foot_q15 = ambler_probability_q15(smoothed_q15, model, model->on_foot);
    if (on_foot_q15 < ON_FOOT_FROM_Q15) {
        return AMBLER_OFF_FOOT;
    }
    return (uint16_t)smoothed_q15[model->walking] < on_foot_q15 / 2 ? AMBLER_OTHERWISE_ON_FOOT
                                                                    : AMBLER_WALKING;
}

AmblerAnswer ambler_version_3_decide(AmblerRecogniser *recogniser, const AmblerModel *model,
                                     const uint8_t *features, AmblerContext context,
                                     uint16_t *probabilities) {
    const AmblerAnswer answer =
        ambler_answer_window(recogniser, model, features, context, probabilities);
    recogniser->features.wearer.footing = footing(recogniser->smoothed_q15, model);
    return answer;
}

#endif
