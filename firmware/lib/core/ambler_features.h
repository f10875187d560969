/* The orientation-free features: measures of a window, seen against those that came before. */
#ifndef AMBLER_FEATURES_H
#define AMBLER_FEATURES_H

#include "ambler_model.h"
#include "ambler_wearer.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    AMBLER_NOW,      /* this window's measure */
    AMBLER_RECENT,   /* its mean over the last few windows */
    AMBLER_RELATIVE, /* the recent mean less the usual one; 128 is no difference */
    AMBLER_USUAL     /* its mean over this wearer's gait, once that is known */
};

/* Means over the last few windows, for the rule that tells running from jogging. */
typedef struct {
    uint8_t steps_a_minute;
    uint8_t amplitude_q7; /* g */
} AmblerPace;

/* All zero is a valid start. */
typedef struct {
    AmblerWearer wearer;
    AmblerPace pace;
    uint8_t recent[AMBLER_MODEL_INPUTS];
    int16_t usual_q7[AMBLER_MODEL_USUAL_INPUTS];
} AmblerFeatureState;

/* Leaves each of the model's inputs in `features`. */
void ambler_features(AmblerFeatureState *state, const AmblerPoints *points,
                     const AmblerModel *model, uint8_t *features);

#ifdef __cplusplus
}
#endif
#endif
