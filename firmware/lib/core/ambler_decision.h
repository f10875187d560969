/* Turns class probabilities into an answer: smoothed, calibrated, and no more exact than is known.
 */
#ifndef AMBLER_DECISION_H
#define AMBLER_DECISION_H

#include <stdbool.h>

#include "ambler_model.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint8_t activity;   /* the number of one of the model's answers; 0 is unknown */
    uint8_t confidence; /* of 255 */
} AmblerAnswer;

/* Blends this window's `probabilities` into `smoothed_q15`: a running mean over `steady_windows`,
 * or over the model's `smoothing_windows` if those are fewer. */
void ambler_smooth(int16_t *smoothed_q15, const AmblerModel *model, const uint16_t *probabilities,
                   uint8_t steady_windows);

/* Whether `activity` is `ancestor` or lies under it. Nothing but itself lies under unknown. */
bool ambler_lies_under(const AmblerModel *model, uint8_t activity, uint8_t ancestor);

/* The summed probability of `activity` and all the classes under it. */
uint16_t ambler_probability_q15(const int16_t *smoothed_q15, const AmblerModel *model,
                                uint8_t activity);

/* Names the likeliest class, or its nearest ancestor of which the model is confident enough. */
AmblerAnswer ambler_decide(const int16_t *smoothed_q15, const AmblerModel *model,
                           bool upright_known);

#ifdef __cplusplus
}
#endif
#endif
