/* The model's features. Each is one view of a measure: its value in this window, or a mean of it
 * over earlier windows. */
#ifndef AMBLER_FEATURES_H
#define AMBLER_FEATURES_H

#include "ambler_measures.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The views. A fifth, the lasting view, is a mean over about twelve windows that no abrupt change
 * restarts. It tells a steady road or a bicycle's coasting from a moment's jolt or rest. */
enum {
    AMBLER_NOW,      /* this window's measure */
    AMBLER_RECENT,   /* its mean over the last few windows */
    AMBLER_RELATIVE, /* the recent mean less the usual one; 128 is no difference */
    AMBLER_USUAL     /* its mean over this wearer's gait, once that is known */
};

/* All zero is a valid start. */
typedef struct {
    AmblerWearer wearer;
    uint8_t recent[AMBLER_MODEL_RECENT_INPUTS];
    int16_t long_means_q7[AMBLER_MODEL_USUAL_INPUTS]; /* the usual means and the lasting ones */
    uint8_t lasting_windows; /* how many windows a lasting mean spans so far */
} AmblerFeatureState;

/* How many windows a recent mean spans: three, or fewer just after an abrupt change. */
uint8_t ambler_recent_windows(const AmblerWearer *wearer);

/* Writes each of the model's inputs to `features`, and updates their means. */
void ambler_features(AmblerFeatureState *state, const AmblerPoints *points,
                     const AmblerMotion *motion, const AmblerGait *gait, const AmblerModel *model,
                     uint8_t *features);

#ifdef __cplusplus
}
#endif
#endif
