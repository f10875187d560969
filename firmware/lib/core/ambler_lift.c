#include "ambler_lift.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_integer.h"

#define ONE_G_Q10 1024
#define NEWER_HALF (AMBLER_SIGNAL_POINTS / 2)
#define POINTS_A_FIFTH 5
#define LEAST_PEAK 13 /* 0.05 g; in version 1, 0.16 m/s */
#define BURST_WINDOWS 4

/* In anything livelier, sideways acceleration adds to the length and would read as a climb. */
#define LIVELIEST_SPREAD_Q10 300
/* Both forget within seconds, so that an error in the sensor's gain cannot pile up. */
#define BIAS_POINTS 128
#define SPEED_POINTS 64

static int32_t excess_q15(const AmblerSignal *length, uint8_t point) {
    return (int32_t)(length->mean_q10 - ONE_G_Q10) * 32 +
           (int32_t)length->shape_q5[point] * length->spread_q10;
}

static void keep_peak(AmblerLift *lift, int32_t rise) {
    const int8_t value = (int8_t)ambler_clamp(rise, -127, 127);
    if (abs(value) >= LEAST_PEAK) {
        if (!lift->burst_windows_left || abs(value) > abs(lift->peak)) {
            lift->peak = value;
        }
        lift->burst_windows_left = BURST_WINDOWS;
    }
}

/* Getting up is a second of more than 1 g, then a second of less. Their difference, unlike an
 * integral, is not swamped when a turn changes what a sensor with an offset reads at rest. */
static void compare_seconds(AmblerLift *lift, const AmblerSignal *length) {
    int16_t *fifths_q10 = lift->memory.excess_q10;
    for (uint8_t point = NEWER_HALF; point < AMBLER_SIGNAL_POINTS;) {
        int32_t sum_q15 = 0;
        for (uint8_t left = POINTS_A_FIFTH; left; left--) {
            sum_q15 += excess_q15(length, point++);
        }
        memmove(fifths_q10, fifths_q10 + 1, (AMBLER_LIFT_FIFTHS - 1) * sizeof *fifths_q10);
        fifths_q10[AMBLER_LIFT_FIFTHS - 1] =
            ambler_clamp(ambler_divide(sum_q15, 32 * POINTS_A_FIFTH), -2000, 2000);
        int16_t fall_q10 = 0;
        for (uint8_t fifth = 0; fifth < AMBLER_LIFT_FIFTHS / 2; fifth++) {
            fall_q10 += fifths_q10[fifth] - fifths_q10[fifth + AMBLER_LIFT_FIFTHS / 2];
        }
        keep_peak(lift, fall_q10 / 20); /* the mean over five, in 1/256 g */
    }
}

static void integrate_version_1(AmblerLift *lift, const AmblerSignal *length) {
    int32_t *bias_q18 = &lift->memory.version_1.bias_q18;
    int32_t *speed_q18 = &lift->memory.version_1.speed_q18;
    for (uint8_t point = NEWER_HALF; point < AMBLER_SIGNAL_POINTS; point++) {
        const int32_t accel_q18 = excess_q15(length, point) * 8 - *bias_q18;
        *bias_q18 += accel_q18 / BIAS_POINTS;
        *speed_q18 += accel_q18 - *speed_q18 / SPEED_POINTS;
        keep_peak(lift, *speed_q18 / 8192);
    }
}

void ambler_lift_track(AmblerLift *lift, const AmblerSignal *length, bool stepping,
                       const AmblerModel *model) {
    if (AMBLER_MODEL_IS_VERSION_1(model)) {
        if (stepping || length->spread_q10 > LIVELIEST_SPREAD_Q10) {
            lift->memory.version_1.speed_q18 = 0;
            lift->peak = 0;
        } else {
            lift->burst_windows_left -= lift->burst_windows_left > 0;
            integrate_version_1(lift, length);
        }
    } else if (stepping) {
        memset(lift, 0, sizeof *lift);
    } else {
        lift->burst_windows_left -= lift->burst_windows_left > 0;
        compare_seconds(lift, length);
    }
}
