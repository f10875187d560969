/* This is the one file that holds the tables of model.h. */
#define AMBLER_MODEL_TABLES
#include "ambler_recogniser.h"

#include <string.h>

#include "ambler_axial.h"

bool ambler_recogniser_push(AmblerRecogniser *recogniser, const int16_t accel_q12[3]) {
    return ambler_window_push(&recogniser->window, accel_q12);
}

void ambler_recogniser_gap(AmblerRecogniser *recogniser) {
    recogniser->window.held = 0;
    recogniser->features.wearer.steady_windows = 0;
}

AmblerContext ambler_recogniser_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        uint8_t *features) {
    AmblerWearer *wearer = &recogniser->features.wearer;
    /* The paper's features know nothing of the upright, so their model need not wait for it. */
    AmblerContext context = {0, true};
    if (AMBLER_MODEL_IS_AXIAL(model)) {
        ambler_axial_features(&recogniser->window, features);
        wearer->steady_windows += wearer->steady_windows < UINT8_MAX;
    } else {
        ambler_features(&recogniser->features, &recogniser->window, model->inputs,
                        model->input_count, features);
        context.upright_known = wearer->upright_known;
    }
    context.steady_windows = wearer->steady_windows;
    return context;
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
    const uint8_t most = model->smoothing_windows;
    ambler_smooth(recogniser->smoothed_q15, model, probabilities,
                  context.steady_windows < most ? context.steady_windows : most);
    return ambler_decide(recogniser->smoothed_q15, model, context.upright_known);
}

#ifndef AMBLER_RUNTIME_MODEL
AmblerAnswer ambler_recognise(AmblerRecogniser *recogniser, uint8_t features[AMBLER_MODEL_INPUTS]) {
    uint16_t probabilities[AMBLER_MODEL_CLASSES];
    const AmblerContext context = ambler_recogniser_extract(recogniser, &ambler_model, features);
    return ambler_recogniser_classify(recogniser, &ambler_model, features, context, probabilities);
}
#endif
