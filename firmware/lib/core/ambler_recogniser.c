/* This is the one file that holds the tables of model.h. */
#define AMBLER_MODEL_TABLES
#include "ambler_recogniser.h"

#include <string.h>

#include "ambler_axial.h"
#include "ambler_integer.h"
#include "ambler_versions.h"

bool ambler_recogniser_push(AmblerRecogniser *recogniser, const int16_t accel_q12[3]) {
#if AMBLER_HOLDS_AXIAL
    ambler_window_push(&recogniser->window, accel_q12);
#endif
#if AMBLER_HOLDS_MEASURES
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

#if AMBLER_HOLDS_AXIAL
/* The paper's features are the same in every version. They do not use the upright, so their model
 * need not wait for it. */
static AmblerContext extract_axial(AmblerRecogniser *recogniser, uint8_t *features) {
    AmblerWearer *wearer = &recogniser->features.wearer;
    ambler_axial_features(&recogniser->window, features);
    if (wearer->steady_windows < UINT8_MAX) {
        wearer->steady_windows++;
    }
    const AmblerContext context = {wearer->steady_windows, true, {0, 0}};
    return context;
}
#endif

AmblerContext ambler_recogniser_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        uint8_t *features) {
#if AMBLER_HOLDS_AXIAL && AMBLER_HOLDS_MEASURES
    if (model->axial) {
        return extract_axial(recogniser, features);
    }
#endif
#if AMBLER_HOLDS_MEASURES
    return AMBLER_VERSIONED(model, extract)(recogniser, model, features);
#else
    (void)model;
    return extract_axial(recogniser, features);
#endif
}

/* The probability, of 255, of an activity that may have steps. It subtracts those known to have
 * none, because an activity that a user adds may well have them. */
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
    const AmblerAnswer answer =
        AMBLER_VERSIONED(model, decide)(recogniser, model, features, context, probabilities);
    recogniser->stepping = stepping(recogniser->smoothed_q15, model);
    return answer;
}

#ifdef AMBLER_RUNTIME_MODEL
AmblerAnswer ambler_recognise(AmblerRecogniser *recogniser, uint8_t features[AMBLER_MODEL_INPUTS]) {
    recogniser->context = ambler_recogniser_extract(recogniser, recogniser->model, features);
    return ambler_recogniser_classify(recogniser, recogniser->model, features, recogniser->context,
                                      recogniser->probabilities);
}
#else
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
           activity != ambler_model.standing && activity != ambler_model.lookalikes.lying;
}
#endif
