/* The last two seconds of acceleration. */
#ifndef AMBLER_WINDOW_H
#define AMBLER_WINDOW_H

#include <stdbool.h>
#include <stdint.h>

#include "ambler_direction.h"

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_RATE_HZ 50
#define AMBLER_COUNTS_PER_G 4096
#define AMBLER_WINDOW_SAMPLES 100
#define AMBLER_HOP_SAMPLES 50
/* Signals run at 25 Hz: gait lies below 10 Hz, and what lies above differs between devices. */
#define AMBLER_SIGNAL_POINTS 49

/* A window that keeps every sample, as the paper's features need them. All zero is empty. */
typedef struct {
    int16_t ring_q12[AMBLER_WINDOW_SAMPLES][3];
    uint8_t oldest;
} AmblerWindow;

/* A window that keeps a point for every other sample, after a 1-2-1 low-pass filter, and so takes
 * half the RAM. All zero is empty. */
typedef struct {
    AmblerDirection ring_q10[AMBLER_SIGNAL_POINTS];
    int16_t unfinished_q12[3];
    uint8_t oldest;
} AmblerPoints;

void ambler_window_push(AmblerWindow *window, const int16_t accel_q12[3]);

/* Sample `index` of a full window, 0 being the oldest. */
const int16_t *ambler_window_at(const AmblerWindow *window, uint8_t index);

/* Takes the sample whose place in its window is `index`. Each even one ends a point and begins the
 * next. */
void ambler_points_push(AmblerPoints *points, const int16_t accel_q12[3], uint8_t index);

/* Point `index` of a full window, 0 being the oldest. */
const AmblerDirection *ambler_point_at(const AmblerPoints *points, uint8_t index);

#ifdef __cplusplus
}
#endif
#endif
