#include "ambler_decision.h"

#include "ambler_integer.h"
#include "ambler_platform.h"

void ambler_smooth(int16_t *smoothed_q15, const AmblerModel *model, const uint16_t *probabilities,
                   uint8_t steady_windows) {
    const uint8_t most = model->smoothing_windows;
    const uint8_t parts = steady_windows < most ? steady_windows : most;
    for (uint8_t activity = 0; activity < model->classes; activity++) {
        const int16_t probability_q15 = (int16_t)ambler_divide(
            (int32_t)probabilities[activity] * 128, model->forest.trees + model->network.votes);
        smoothed_q15[activity] = ambler_approach(smoothed_q15[activity], probability_q15, parts);
    }
}

bool ambler_lies_under(const AmblerModel *model, uint8_t activity, uint8_t ancestor) {
    while (activity != ancestor) {
        activity = ambler_flash_byte(model->parents + activity);
        if (activity == AMBLER_UNKNOWN) {
            return false;
        }
    }
    return true;
}

uint16_t ambler_probability_q15(const int16_t *smoothed_q15, const AmblerModel *model,
                                uint8_t activity) {
    uint16_t total_q15 = 0;
    for (uint8_t member = 0; member < model->classes; member++) {
        if (ambler_lies_under(model, member, activity)) {
            total_q15 += (uint16_t)smoothed_q15[member];
        }
    }
    return total_q15;
}

static uint8_t confidence_in(const int16_t *smoothed_q15, const AmblerModel *model,
                             uint8_t activity) {
    const uint16_t total_q15 = ambler_probability_q15(smoothed_q15, model, activity);
    const uint8_t probability = (uint8_t)ambler_clamp(total_q15 >> 7, 0, 255);
    const uint8_t below = ambler_flash_byte(model->calibration + probability / 16);
    const uint8_t above = ambler_flash_byte(model->calibration + probability / 16 + 1);
    return (uint8_t)(below + (above - below) * (probability % 16) / 16);
}

/* Whether `activity` is sitting or lying, and the other of the two has over 4/5 of its probability.
 * A level limb reads the same whether its owner sits or lies, so a narrow lead means nothing. */
static bool is_close_call(const int16_t *smoothed_q15, const AmblerModel *model, uint8_t activity) {
    const uint8_t first = model->lookalikes.sitting, second = model->lookalikes.lying;
    if (!first || (activity != first && activity != second)) {
        return false;
    }
    return smoothed_q15[activity == first ? second : first] > smoothed_q15[activity] / 5 * 4;
}

AmblerAnswer ambler_decide(const int16_t *smoothed_q15, const AmblerModel *model,
                           bool upright_known) {
    AmblerAnswer prediction = {AMBLER_UNKNOWN, 0};
    for (uint8_t other = 1; other < model->classes; other++) {
        if (smoothed_q15[other] > smoothed_q15[prediction.activity]) {
            prediction.activity = other;
        }
    }
    if (!upright_known && ambler_lies_under(model, prediction.activity, model->stationary)) {
        prediction.activity = model->stationary;
    }
    if (is_close_call(smoothed_q15, model, prediction.activity)) {
        prediction.activity = ambler_flash_byte(model->parents + prediction.activity);
    }
    for (;;) {
        prediction.confidence = confidence_in(smoothed_q15, model, prediction.activity);
        if (prediction.confidence >= model->least_confidence ||
            prediction.activity == AMBLER_UNKNOWN) {
            return prediction;
        }
        prediction.activity = ambler_flash_byte(model->parents + prediction.activity);
    }
}
