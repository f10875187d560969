#include "ambler_stages.h"

#if AMBLER_HOLDS_VERSION(2) || AMBLER_HOLDS_VERSION(3)

#include "ambler_integer.h"

/* Over a shorter reach the jolt of the heel outweighs the step, and "forward" flips with it. */
#define SURGE_REACH_POINTS 4

#if AMBLER_HOLDS_MEASURES
static void follow_cadence(AmblerCadence *cadence, const AmblerSignal *length, uint8_t parts) {
    const int16_t amplitude_q7 = ambler_clamp(length->spread_q10 / 8, 0, UINT8_MAX);
    cadence->amplitude_q7 = (uint8_t)ambler_approach(cadence->amplitude_q7, amplitude_q7, parts);
    cadence->steps_a_minute =
        (uint8_t)ambler_approach(cadence->steps_a_minute, ambler_steps_a_minute(length), parts);
}

AmblerContext ambler_measure_window(AmblerRecogniser *recogniser, const AmblerModel *model,
                                    const AmblerLearningRules *rules, uint8_t *features) {
    AmblerFeatureState *state = &recogniser->features;
    AmblerWearer *wearer = &state->wearer;
    const bool after_gap = !wearer->steady_windows;

    AmblerMotion motion;
    ambler_motion_resolve(&motion, &recogniser->points, &wearer->surge_q11, SURGE_REACH_POINTS);
    const AmblerGait gait = ambler_wearer_observe(wearer, &motion, rules);
    follow_cadence(&recogniser->cadence, &motion.signals[AMBLER_LENGTH],
                   ambler_recent_windows(wearer));
    ambler_features(state, &recogniser->points, &motion, &gait, model, features);

    AmblerContext context = {wearer->steady_windows, wearer->upright_known, recogniser->cadence};
    /* Busy hands change abruptly all the time, so smoothing keeps half of the past even then. */
    if (!after_gap && context.steady_windows == 1) {
        context.steady_windows = 2;
    }
    return context;
}
#endif

AmblerAnswer ambler_answer_window(AmblerRecogniser *recogniser, const AmblerModel *model,
                                  const uint8_t *features, AmblerContext context,
                                  uint16_t *probabilities) {
    int16_t *smoothed_q15 = recogniser->smoothed_q15;
    if (model->network.votes) {
        ambler_network_vote(&model->network, features, model->input_count, probabilities,
                            model->classes);
    }
    ambler_smooth(smoothed_q15, model, probabilities, context.steady_windows);

    AmblerAnswer answer = ambler_decide(smoothed_q15, model, context.upright_known);
    const AmblerRunningRule *rule = &model->running;
    if (answer.activity == rule->jogging &&
        context.cadence.steps_a_minute >= rule->steps_a_minute &&
        context.cadence.amplitude_q7 >= rule->amplitude_q7) {
        answer.activity = rule->running;
    }
    return answer;
}

#endif
