/* The recogniser: samples in, one activity a second out. ambler_tracker.h adds steps and falls. */
#ifndef AMBLER_RECOGNISER_H
#define AMBLER_RECOGNISER_H

#include "ambler_decision.h"
#include "ambler_features.h"
#include "ambler_version_1.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The rate and strength of the steps in the last few windows, which tell running from jogging. */
typedef struct {
    uint8_t steps_a_minute;
    uint8_t amplitude_q7; /* g */
} AmblerCadence;

/* What classifying needs to know of a window besides its features. */
typedef struct {
    uint8_t steady_windows;
    bool upright_known;
    AmblerCadence cadence;
} AmblerContext;

/* All zero is a valid start. */
typedef struct {
#if AMBLER_HOLDS_AXIAL
    AmblerWindow window;
#endif
#if AMBLER_HOLDS_MEASURES
    AmblerPoints points;
#endif
    uint8_t held; /* how many samples of the next window have come */
    AmblerFeatureState features;
#if AMBLER_HOLDS_VERSION(1) && AMBLER_HOLDS_MEASURES
    AmblerVersion1State version_1;
#endif
#if AMBLER_HOLDS_VERSION(2) || AMBLER_HOLDS_VERSION(3)
    AmblerCadence cadence;
#endif
    int16_t smoothed_q15[AMBLER_MODEL_CLASSES];
    uint8_t stepping; /* the probability, of 255, of an activity that may have steps */
#ifdef AMBLER_RUNTIME_MODEL
    /* The host sets the model, and reads how the latest window was classified. */
    const AmblerModel *model;
    AmblerContext context;
    uint16_t probabilities[AMBLER_MODEL_CLASSES];
#endif
} AmblerRecogniser;

/* Takes a sample at 50 Hz and 4096 counts a g. True when a window is due: after 100 samples, then
 * after every 50. Call ambler_recognise before the next push. */
bool ambler_recogniser_push(AmblerRecogniser *recogniser, const int16_t accel_q12[3]);

/* Tells the recogniser that samples were lost. No window will span the gap, and what it has learned
 * of the wearer is kept. */
void ambler_recogniser_gap(AmblerRecogniser *recogniser);

/* The two halves of ambler_recognise, which training runs apart. `probabilities` receives the
 * sum of the votes for each class, before smoothing. */
AmblerContext ambler_recogniser_extract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        uint8_t *features);
AmblerAnswer ambler_recogniser_classify(AmblerRecogniser *recogniser, const AmblerModel *model,
                                        const uint8_t *features, AmblerContext context,
                                        uint16_t *probabilities);

/* The payload of an Activity frame, less any padding at its end. */
typedef struct {
    uint32_t model_id;
    AmblerAnswer prediction;
    uint8_t features[AMBLER_MODEL_INPUTS];
} AmblerActivity;
#define AMBLER_PREDICTION_BYTES (sizeof(uint32_t) + sizeof(AmblerAnswer) + AMBLER_MODEL_INPUTS)

/* Classifies the window that is due, and leaves the model's inputs in `features`. */
AmblerAnswer ambler_recognise(AmblerRecogniser *recogniser, uint8_t features[AMBLER_MODEL_INPUTS]);

#ifndef AMBLER_RUNTIME_MODEL
/* Whether `activity` is `other`, or a kind of it, as walking is of "on foot". */
bool ambler_is_a(uint8_t activity, uint8_t other);

/* Whether `activity` is stationary, and not known to be standing or lying. */
bool ambler_is_seated(uint8_t activity);
#endif

#ifdef __cplusplus
}
#endif
#endif
