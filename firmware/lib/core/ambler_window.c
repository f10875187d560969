#include "ambler_window.h"

#include <string.h>

#include "ambler_kernels.h"

static uint8_t wrap(uint8_t slot, uint8_t slots) {
    return slot < slots ? slot : slot - slots;
}

void ambler_window_push(AmblerWindow *window, const int16_t accel_q12[3]) {
    memcpy(window->ring_q12[window->oldest], accel_q12, sizeof window->ring_q12[0]);
    window->oldest = wrap(window->oldest + 1, AMBLER_WINDOW_SAMPLES);
}

const int16_t *ambler_window_at(const AmblerWindow *window, uint8_t index) {
    return window->ring_q12[wrap(window->oldest + index, AMBLER_WINDOW_SAMPLES)];
}

void ambler_points_push(AmblerPoints *points, const int16_t accel_q12[3], uint8_t index) {
    int16_t *sum_q12 = points->unfinished_q12;
    for (uint8_t axis = 0; axis < 3; axis++) {
        if (index & 1) {
            sum_q12[axis] = (int16_t)(sum_q12[axis] + (accel_q12[axis] >> 1));
        } else {
            const int16_t quarter = accel_q12[axis] >> 2;
            points->ring_q10[points->oldest].axis[axis] =
                (int16_t)(((sum_q12[axis] + quarter) >> 2) + 1);
            sum_q12[axis] = quarter;
        }
    }
    points->oldest = wrap(points->oldest + !(index & 1), AMBLER_SIGNAL_POINTS);
}

AMBLER_NOT_INLINED const AmblerDirection *ambler_point_at(const AmblerPoints *points,
                                                          uint8_t index) {
    return &points->ring_q10[wrap(points->oldest + index, AMBLER_SIGNAL_POINTS)];
}
