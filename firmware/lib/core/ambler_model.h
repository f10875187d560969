/* The model as the core sees it: compiled in from `model.h`, or on the host given at run time. */
#ifndef AMBLER_MODEL_H
#define AMBLER_MODEL_H

#include "ambler_forest.h"
#include "ambler_network.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Raised whenever a feature changes its meaning. A model gets the features of its own version. */
#define AMBLER_FEATURE_VERSION 3
/* The same for gestures' patterns. A model.h that has some refuses a core without this. */
#define AMBLER_PATTERN_VERSION 1

/* An input is three bytes: view x 64 + measure, signal x 16 + second signal, lag.
 * The lasting view does not fit the first byte, and sets the top bit of the second instead. */
#define AMBLER_INPUT_BYTES 3
#define AMBLER_INPUT_VIEW(first_byte) ((first_byte) >> 6)
#define AMBLER_INPUT_KIND(first_byte) ((first_byte) & 63)
#define AMBLER_INPUT_LASTS(second_byte) ((second_byte) & 128)
#define AMBLER_INPUT_SIGNAL(second_byte) (((second_byte) >> 4) & 7)
/* Calibrated confidence at probabilities of 0, 16, ... 256. */
#define AMBLER_CALIBRATION_POINTS 17
#define AMBLER_UNKNOWN 0

/* Training extracts every candidate input at once, which may be more than a byte can count. */
#ifdef AMBLER_RUNTIME_MODEL
typedef uint16_t AmblerInputCount;
#else
typedef uint8_t AmblerInputCount;
#endif

/* Jogging at or above both this cadence and this amplitude is named running. */
typedef struct {
    uint8_t jogging, running; /* the answers; 0 for a model without the rule */
    uint8_t steps_a_minute;
    uint8_t amplitude_q7; /* g: the standard deviation of the total acceleration */
} AmblerRunningRule;

/* Answers are numbered: unknown, then the classes, then their parents. The forest scores the first
 * `classes` of them, unknown included. All tables are in flash.
 *
 * `LAYOUT` in ambler_codegen/layout.py fills these members, for model.h and for the host. Add a
 * member only at the end: a model.h sets them by position, and leaves later ones zero. */
typedef struct {
    AmblerForest forest;
    const uint8_t *inputs;
    const uint8_t *parents; /* each answer's parent, or unknown if it has none */
    const uint8_t *calibration;
    AmblerInputCount input_count;
    uint8_t classes;
    uint8_t stationary; /* the answer that stands for postures until the upright is known */
    uint8_t smoothing_windows;
    uint8_t least_confidence; /* of 255; below it the parent is named */
    uint8_t axial;            /* 1 if the inputs are the paper's five features */
    uint8_t feature_version;
    uint8_t on_foot; /* the parent of the classes that may teach the upright; 0 for any */
    AmblerNetwork network;
    AmblerRunningRule running;
    struct {
        uint8_t sitting, lying;
    } lookalikes;             /* both 0 unless the model has both classes */
    uint8_t biking, standing; /* 0 if the model has no such answer */
    uint8_t walking;          /* 0 if the model has no such class */
} AmblerModel;

#ifdef __cplusplus
}
#endif

#ifdef AMBLER_RUNTIME_MODEL
#define AMBLER_MODEL_ID 0
#define AMBLER_MODEL_INPUTS 1024
#define AMBLER_MODEL_USUAL_INPUTS 1024
#define AMBLER_MODEL_CLASSES 33
#define AMBLER_MODEL_MEASURES UINT64_MAX
#define AMBLER_MODEL_SIGNALS 0xFF
#define AMBLER_HOLDS_AXIAL 1
#define AMBLER_HOLDS_MEASURES 1
#define AMBLER_HOLDS_VERSION(version) 1
#define AMBLER_MODEL_GESTURES 24
#else
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#endif
#include "model.h"
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
/* Each AMBLER_HOLDS_ is a constant, so the compiler drops code that the model does not need. */
#define AMBLER_HOLDS_AXIAL AMBLER_MODEL_AXIAL
#define AMBLER_HOLDS_MEASURES (!AMBLER_MODEL_AXIAL)
#define AMBLER_HOLDS_VERSION(version) (AMBLER_MODEL_FEATURE_VERSION == (version))
#if AMBLER_MODEL_FEATURE_VERSION > AMBLER_FEATURE_VERSION
#error "model.h was made for a later feature version than this core's: run `host export` again"
#endif
#endif

/* An earlier release's model.h does not say how many inputs keep a recent mean. */
#ifndef AMBLER_MODEL_RECENT_INPUTS
#define AMBLER_MODEL_RECENT_INPUTS AMBLER_MODEL_INPUTS
#endif

/* Only the model.h of a model with gestures says how many it has. Define AMBLER_GESTURES as 0, for
 * every file, to leave them out all the same. */
#ifndef AMBLER_MODEL_GESTURES
#define AMBLER_MODEL_GESTURES 0
#undef AMBLER_GESTURES
#endif
#ifndef AMBLER_GESTURES
#define AMBLER_GESTURES (AMBLER_MODEL_GESTURES > 0)
#endif

#define AMBLER_MODEL_USES(measure) (((uint64_t)AMBLER_MODEL_MEASURES >> (measure)) & 1)
#define AMBLER_MODEL_USES_SIGNAL(signal) ((AMBLER_MODEL_SIGNALS >> (signal)) & 1)

#endif
