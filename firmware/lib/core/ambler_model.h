/* The model as the core sees it: compiled in from `model.h`, or on the host given at run time. */
#ifndef AMBLER_MODEL_H
#define AMBLER_MODEL_H

#include "ambler_forest.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Raised whenever a feature changes its meaning, so that no model meets features it never saw. */
#define AMBLER_FEATURE_VERSION 1

/* An input is three bytes: view x 64 + measure, signal x 16 + second signal, lag. */
#define AMBLER_INPUT_BYTES 3
/* Calibrated confidence at probabilities of 0, 16, ... 256. */
#define AMBLER_CALIBRATION_POINTS 17
#define AMBLER_UNKNOWN 0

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
#else
#include "model.h"
#define AMBLER_MODEL_IS_AXIAL(model) AMBLER_MODEL_AXIAL
#if AMBLER_MODEL_FEATURE_VERSION != AMBLER_FEATURE_VERSION
#error "model.h was made for another feature version than this core's: run `host export` again"
#endif
#endif

#define AMBLER_MODEL_USES(measure) (((uint32_t)AMBLER_MODEL_MEASURES >> (measure)) & 1)
#define AMBLER_MODEL_USES_SIGNAL(signal) ((AMBLER_MODEL_SIGNALS >> (signal)) & 1)

#endif
