/* The model as the core sees it: compiled in from `model.h`, or on the host given at run time. */
#ifndef AMBLER_MODEL_H
#define AMBLER_MODEL_H

#include "ambler_forest.h"
#include "ambler_network.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Raised whenever a feature changes its meaning. A model gets the features of its own version. */
#define AMBLER_FEATURE_VERSION 2

/* An input is three bytes: view x 64 + measure, signal x 16 + second signal, lag. */
#define AMBLER_INPUT_BYTES 3
/* Calibrated confidence at probabilities of 0, 16, ... 256. */
#define AMBLER_CALIBRATION_POINTS 17
#define AMBLER_UNKNOWN 0

/* Jogging at or above both this cadence and this amplitude is named running. */
typedef struct {
    uint8_t jogging, running; /* the answers; 0 for a model without the rule */
    uint8_t steps_a_minute;
    uint8_t amplitude_q7; /* g: the standard deviation of the total acceleration */
} AmblerRunningRule;

/* Answers are numbered: unknown, then the classes, then their parents. The forest scores the first
 * `classes` of them, unknown included. All tables are in flash. */
typedef struct {
    AmblerForest forest;
    const uint8_t *inputs;
    const uint8_t *parents; /* for each answer; unknown for none */
    const uint8_t *calibration;
    uint8_t input_count;
    uint8_t classes;
    uint8_t stationary; /* the answer that stands for postures until the upright is known */
    uint8_t smoothing_windows;
    uint8_t least_confidence; /* of 255; below it the parent is named */
    uint8_t axial;            /* the inputs are the paper's five features */
    /* Headers of feature version 1 end here, and leave the rest zero. */
    uint8_t feature_version;
    uint8_t on_foot; /* the answer over the classes that may teach the upright; 0 for all */
    AmblerNetwork network;
    AmblerRunningRule running;
    uint8_t lookalikes[2];    /* sitting and lying, if it has both; else 0 */
    uint8_t biking, standing; /* 0 if it has no such answer */
} AmblerModel;

#ifdef __cplusplus
}
#endif

#ifdef AMBLER_RUNTIME_MODEL
#define AMBLER_MODEL_INPUTS 255
#define AMBLER_MODEL_USUAL_INPUTS 255
#define AMBLER_MODEL_CLASSES 33
#define AMBLER_MODEL_MEASURES 0xFFFFFFFF
#define AMBLER_MODEL_SIGNALS 0xFF
#define AMBLER_MODEL_IS_AXIAL(model) ((model)->axial)
#define AMBLER_MODEL_IS_VERSION_1(model) ((model)->feature_version == 1)
#else
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#endif
#include "model.h"
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
/* Constants, so that the compiler drops the code that the model does not need. */
#define AMBLER_MODEL_IS_AXIAL(model) ((void)(model), AMBLER_MODEL_AXIAL)
#define AMBLER_MODEL_IS_VERSION_1(model) ((void)(model), AMBLER_MODEL_FEATURE_VERSION == 1)
#if AMBLER_MODEL_FEATURE_VERSION > AMBLER_FEATURE_VERSION
#error "model.h was made for a later feature version than this core's: run `host export` again"
#endif
#endif

#define AMBLER_MODEL_USES(measure) (((uint32_t)AMBLER_MODEL_MEASURES >> (measure)) & 1)
#define AMBLER_MODEL_USES_SIGNAL(signal) ((AMBLER_MODEL_SIGNALS >> (signal)) & 1)

#endif
