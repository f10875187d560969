#include "ambler_axes.h"

#include <stdlib.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"

#define MIDDLE 128
/* A spread of 0.035 g, so that a resting sensor's noise has next to no direction. */
#define NOISE_FLOOR_Q14 1024

/* 147 squares of a deviation in Q10 would overflow 32 bits, so it loses 3 bits. */
static AMBLER_OUT_OF_LINE int16_t deviation_q7(const AmblerPoints *points, const int16_t *mean_q10,
                                               uint8_t point, uint8_t axis) {
    return (ambler_point_at(points, point)->axis[axis] - mean_q10[axis]) / 8;
}

uint8_t ambler_measure_axes(AmblerMeasure measure, const AmblerPoints *points) {
    int16_t mean_q10[3];
    int32_t squares_q14 = NOISE_FLOOR_Q14, sum_q14 = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int32_t sum_q10 = 0;
        for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
            sum_q10 += ambler_point_at(points, point)->axis[axis];
        }
        mean_q10[axis] = (int16_t)(sum_q10 / AMBLER_SIGNAL_POINTS);
        for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
            const int16_t deviation = deviation_q7(points, mean_q10, point, axis);
            squares_q14 += (int32_t)deviation * deviation;
        }
    }
    const uint8_t one = measure.signal, other = measure.second_signal, lag = measure.lag;
    if (measure.kind == AMBLER_AXIS_MEAN) {
        return (uint8_t)ambler_clamp(MIDDLE + mean_q10[one] / 10, 1, 255);
    }
    for (uint8_t point = lag; point < AMBLER_SIGNAL_POINTS; point++) {
        const int16_t first = deviation_q7(points, mean_q10, point - lag, one);
        const int16_t second = deviation_q7(points, mean_q10, point, other);
        sum_q14 += (int32_t)first * (measure.kind == AMBLER_AXIS_SKEW ? abs(first) : second);
        if (measure.kind == AMBLER_CIRCLING) {
            sum_q14 -= (int32_t)deviation_q7(points, mean_q10, point - lag, other) *
                       deviation_q7(points, mean_q10, point, one);
        }
    }
    return (uint8_t)ambler_clamp(MIDDLE + sum_q14 / (squares_q14 / 127), 1, 255);
}
