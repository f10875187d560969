#include "ambler_lift.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"

#define ONE_G_Q10 1024
#define NEWER_HALF (AMBLER_SIGNAL_POINTS / 2)
#define POINTS_A_FIFTH 5
#define LEAST_PEAK 13 /* 0.05 g */
#define BURST_WINDOWS 4

AMBLER_NOT_INLINED int32_t ambler_excess_q15(const AmblerSignal *length, uint8_t point) {
    return (int32_t)(length->mean_q10 - ONE_G_Q10) * 32 +
           (int32_t)length->shape_q5[point] * length->spread_q10;
}

void ambler_lift_keep_peak(AmblerLift *lift, int32_t rise) {
    const int8_t value = (int8_t)ambler_clamp(rise, -127, 127);
    if (abs(value) >= LEAST_PEAK) {
        if (!lift->burst_windows_left || abs(value) > abs(lift->peak)) {
            lift->peak = value;
        }
        lift->burst_windows_left = BURST_WINDOWS;
    }
}

/* Measures the lift as the difference between two consecutive seconds. Getting up is a second of
 * more than 1 g, then a second of less. That difference, unlike an integral, is not swamped when a
 * turn changes what a sensor with an offset reads at rest. */
static AMBLER_NOT_INLINED void compare_seconds(AmblerLift *lift, const AmblerSignal *length) {
    int16_t *fifths_q10 = lift->excess_q10;
    for (uint8_t point = NEWER_HALF; point < AMBLER_SIGNAL_POINTS;) {
        int32_t sum_q15 = 0;
        for (uint8_t left = POINTS_A_FIFTH; left; left--) {
            sum_q15 += ambler_excess_q15(length, point++);
        }
        memmove(fifths_q10, fifths_q10 + 1, (AMBLER_LIFT_FIFTHS - 1) * sizeof *fifths_q10);
        fifths_q10[AMBLER_LIFT_FIFTHS - 1] =
            ambler_clamp(ambler_divide(sum_q15, 32 * POINTS_A_FIFTH), -2000, 2000);
        int16_t fall_q10 = 0;
        for (uint8_t fifth = 0; fifth < AMBLER_LIFT_FIFTHS / 2; fifth++) {
            fall_q10 += fifths_q10[fifth] - fifths_q10[fifth + AMBLER_LIFT_FIFTHS / 2];
        }
        ambler_lift_keep_peak(lift, fall_q10 / 20); /* the mean over five, in 1/256 g */
    }
}

void ambler_lift_track(AmblerLift *lift, const AmblerSignal *length, bool walking) {
    if (walking) {
        memset(lift, 0, sizeof *lift);
        return;
    }
    if (lift->burst_windows_left) {
        lift->burst_windows_left--;
    }
    compare_seconds(lift, length);
}
