/* Resamples a sensor's steady rate, of 20 to 420 Hz, to the 50 Hz that the core takes. */
#ifndef AMBLER_RESAMPLER_H
#define AMBLER_RESAMPLER_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_STEP_Q12(rate_hz) ((uint16_t)((rate_hz) * (4096.0f / 50) + 0.5f))

/* To start, or start afresh after a gap, clear all but `step_q12`. */
typedef struct {
    uint16_t step_q12; /* input samples for each output sample */
    uint16_t position_q12;
    uint8_t taken;
    union {
        int16_t history[3][4]; /* for each axis, oldest first */
        struct {
            int16_t latest[3];
            int32_t sums[3];
        } mean;
    } of;
} AmblerResampler;

/* After each push, call ambler_resampler_next until it gives false. At 50 Hz nothing changes. */
void ambler_resampler_push(AmblerResampler *resampler, const int16_t sample[3]);
bool ambler_resampler_next(AmblerResampler *resampler, int16_t sample[3]);

#ifdef __cplusplus
}
#endif
#endif
