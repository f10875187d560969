/* This is the one file that holds the tables of model.h. */
#define AMBLER_MODEL_TABLES
#include "ambler_recogniser.h"

#include <string.h>

#include "ambler_axial.h"
#include "ambler_integer.h"

/* Under a half, so that a device that has been moved is still taught by steps that now look odd. */
#define OFF_FOOT_BELOW_Q15 13000 /* 40 % */

bool ambler_recogniser_push(AmblerRecogniser *recogniser, const int16_t accel_q12[3]) {
#if defined(AMBLER_RUNTIME_MODEL) || AMBLER_MODEL_AXIAL
    ambler_window_push(&recogniser->window, accel_q12);
#endif
#if defined(AMBLER_RUNTIME_MODEL) || !AMBLER_MODEL_AXIAL
    ambler_points_push(&recogniser->points, accel_q12, recogniser->held);
#endif
    if (++recogniser->held < AMBLER_WINDOW_SAMPLES) {
        return false;
    }
    recogniser->held = AMBLER_WINDOW_SAMPLES - AMBLER_HOP_SAMPLES;
    return true;
}

void ambler_recogniser_gap(AmblerRecogniser *recogniser) {
    recogniser->held = 0;
    recogniser->features.wearer.steady_windows = 0;
}

AmblerContext ambler_recogniser_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        uint8_t *features) {
    AmblerWearer *wearer = &recogniser->features.wearer;
    const bool after_gap = !wearer->steady_windows;
#if defined(AMBLER_RUNTIME_MODEL) || AMBLER_MODEL_AXIAL
    if (AMBLER_MODEL_IS_AXIAL(model)) {
        ambler_axial_features(&recogniser->window, features);
        wearer->steady_windows += wearer->steady_windows < UINT8_MAX;
        /* The paper's features know nothing of the upright, so their model need not wait for it. */
        wearer->upright_known = true;
    }
#endif
#if defined(AMBLER_RUNTIME_MODEL) || !AMBLER_MODEL_AXIAL
    if (!AMBLER_MODEL_IS_AXIAL(model)) {
        ambler_features(&recogniser->features, &recogniser->points, model, features);
    }
#endif
    AmblerContext context = {wearer->steady_windows, wearer->upright_known,
                             recogniser->features.pace};
    /* Busy hands change abruptly all the time, so even then half of the past is kept. */
    if (!AMBLER_MODEL_IS_VERSION_1(model) && !after_gap && context.steady_windows == 1) {
        context.steady_windows = 2;
    }
    return context;
}

/* Names what has no steps, since an activity that a user adds may well have them. */
static uint8_t stepping(const int16_t *smoothed_q15, const AmblerModel *model) {
    uint16_t stepless_q15 = (uint16_t)smoothed_q15[AMBLER_UNKNOWN];
    if (model->stationary) {
        stepless_q15 += ambler_probability_q15(smoothed_q15, model, model->stationary);
    }
    if (model->biking) {
        stepless_q15 += ambler_probability_q15(smoothed_q15, model, model->biking);
    }
    return (uint8_t)ambler_clamp(UINT8_MAX - (int16_t)(stepless_q15 >> 7), 0, UINT8_MAX);
}

AmblerAnswer ambler_recogniser_classify(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        const uint8_t *features, AmblerContext context,
                                        uint16_t *probabilities) {
    memset(probabilities, 0, model->classes * sizeof *probabilities);
#ifdef AMBLER_MODEL_VOTES
    ambler_model_vote(features, probabilities);
#else
    ambler_forest_walk(&model->forest, features, probabilities);
#endif
    if (!AMBLER_MODEL_IS_VERSION_1(model) && model->network.votes) {
        ambler_network_vote(&model->network, features, model->input_count, probabilities,
                            model->classes);
    }
    const uint8_t most = model->smoothing_windows;
    ambler_smooth(recogniser->smoothed_q15, model, probabilities,
                  context.steady_windows < most ? context.steady_windows : most);
    recogniser->stepping = stepping(recogniser->smoothed_q15, model);
    AmblerAnswer prediction = ambler_decide(recogniser->smoothed_q15, model, context.upright_known);
    if (!AMBLER_MODEL_IS_VERSION_1(model)) {
        recogniser->features.wearer.off_foot =
            model->on_foot && ambler_probability_q15(recogniser->smoothed_q15, model,
                                                     model->on_foot) < OFF_FOOT_BELOW_Q15;
        const AmblerRunningRule *rule = &model->running;
        if (prediction.activity == rule->jogging &&
            context.pace.steps_a_minute >= rule->steps_a_minute &&
            context.pace.amplitude_q7 >= rule->amplitude_q7) {
            prediction.activity = rule->running;
        }
    }
    return prediction;
}

#ifndef AMBLER_RUNTIME_MODEL
AmblerAnswer ambler_recognise(AmblerRecogniser *recogniser, uint8_t features[AMBLER_MODEL_INPUTS]) {
    uint16_t probabilities[AMBLER_MODEL_CLASSES];
    const AmblerContext context = ambler_recogniser_extract(recogniser, &ambler_model, features);
    return ambler_recogniser_classify(recogniser, &ambler_model, features, context, probabilities);
}

bool ambler_is_a(uint8_t activity, uint8_t other) {
    return ambler_lies_under(&ambler_model, activity, other);
}

bool ambler_is_seated(uint8_t activity) {
    return activity != AMBLER_UNKNOWN && ambler_is_a(activity, ambler_model.stationary) &&
           activity != ambler_model.standing && activity != ambler_model.lookalikes[1];
}
#endif
