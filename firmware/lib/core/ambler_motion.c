#include "ambler_motion.h"

#include <stddef.h>
#include <string.h>

#include "ambler_integer.h"

#define HALF_POINTS (AMBLER_SIGNAL_POINTS / 2)
/* Added to the spread, so that a resting sensor's noise has next to no shape. */
#define NOISE_FLOOR_Q10 8
/* 49 squares of anything larger would overflow 32 bits. */
#define LARGEST_DEVIATION_Q10 8191
/* Added to the spread before its logarithm is taken. It is small enough for the sway of a standing
 * wearer to show. */
#define LOG_FLOOR_Q10 3
#define LOG2_OF_7_Q8 719
#define SURGE_WINDOWS 2
#define SHORTEST_RUNNING_STEP_POINTS 6
#define LONGEST_RUNNING_STEP_POINTS 12

static const AmblerDirection zero = {{0, 0, 0}};

static int16_t within(int16_t value, int16_t limit) {
    if (value > limit) {
        return limit;
    }
    return value < -limit ? (int16_t)-limit : value;
}

/* Sums `count` points from `first` on, each minus `less` and times a weight, and divides the sum by
 * `divisor`. Without `slope_of` every weight is 1. With it, a point's weight is how far that signal
 * falls between `first` points before it and `first` points after it. */
static void weigh_points(AmblerDirection *result, const AmblerPoints *points, uint8_t first,
                         uint8_t count, const int8_t *slope_of, const AmblerDirection *less,
                         uint16_t divisor) {
    int32_t sums[3] = {0, 0, 0};
    for (uint8_t point = first; count; point++, count--) {
        const AmblerDirection *point_q10 = ambler_point_at(points, point);
        const int16_t weight = slope_of ? slope_of[point - first] - slope_of[point + first] : 1;
        for (uint8_t axis = 0; axis < 3; axis++) {
            sums[axis] += (int32_t)(int16_t)(point_q10->axis[axis] - less->axis[axis]) * weight;
        }
    }
    for (uint8_t axis = 0; axis < 3; axis++) {
        result->axis[axis] = ambler_clamp(ambler_divide(sums[axis], divisor), -9000, 9000);
    }
}

/* Fills `signal` with the acceleration along `direction`, or with its length if that is null. */
static void trace(AmblerSignal *signal, const AmblerPoints *points,
                  const AmblerDirection *direction) {
    int16_t values_q10[AMBLER_SIGNAL_POINTS];
    int32_t sum = 0;
    for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
        const AmblerDirection *point_q10 = ambler_point_at(points, point);
        values_q10[point] =
            direction ? ambler_along(point_q10, direction) : (int16_t)ambler_length(point_q10);
        sum += values_q10[point];
    }
    signal->mean_q10 = (int16_t)ambler_divide(sum, AMBLER_SIGNAL_POINTS);

    for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
        values_q10[point] = within(values_q10[point] - signal->mean_q10, LARGEST_DEVIATION_Q10);
    }
    const uint32_t squares = (uint32_t)ambler_dot(values_q10, values_q10, AMBLER_SIGNAL_POINTS);
    const uint16_t sevenfold_q10 = ambler_root(squares); /* 7 is the root of 49 */
    const uint16_t spread_q10 = sevenfold_q10 / 7 + NOISE_FLOOR_Q10;
    signal->spread_q10 = (int16_t)spread_q10;
    signal->spread_log_q8 = ambler_log2_q8(sevenfold_q10 + 7 * LOG_FLOOR_Q10) - LOG2_OF_7_Q8;

    const int32_t gain_q16 = ambler_divide((int32_t)32 << 16, spread_q10);
    for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
        const int16_t shape_q5 = (int16_t)((values_q10[point] * gain_q16 + 0x8000) >> 16);
        signal->shape_q5[point] = (int8_t)within(shape_q5, 127);
    }
#if AMBLER_HOST_KERNELS
    memset(signal->padded_q5, 0, sizeof signal->padded_q5);
    for (uint8_t point = 0; point < AMBLER_SIGNAL_POINTS; point++) {
        signal->padded_q5[point] = signal->shape_q5[point];
    }
#endif
}

void ambler_motion_resolve(AmblerMotion *motion, const AmblerPoints *points,
                           AmblerDirection *surge_q11, uint8_t reach) {
    AmblerSignal *signals = motion->signals;
    AmblerDirection mean_q10, first, second;
    weigh_points(&mean_q10, points, 0, HALF_POINTS + 1, NULL, &zero, HALF_POINTS + 1);
    weigh_points(&second, points, HALF_POINTS, HALF_POINTS + 1, NULL, &zero, HALF_POINTS + 1);
    motion->turn_q10 = ambler_distance(&mean_q10, &second);
    ambler_blend(&mean_q10, &second, 2);
    motion->up = mean_q10;
    ambler_normalise(&motion->up);
    trace(&signals[AMBLER_VERTICAL], points, &motion->up);

    const uint8_t inner_points = AMBLER_SIGNAL_POINTS - 2 * reach;
    weigh_points(&first, points, reach, inner_points, signals[AMBLER_VERTICAL].shape_q5, &mean_q10,
                 inner_points * 16);
    ambler_blend(surge_q11, &first, SURGE_WINDOWS);
    ambler_level(&first, surge_q11, &motion->up);
    if (AMBLER_MODEL_USES_SIGNAL(AMBLER_FORWARD)) {
        trace(&signals[AMBLER_FORWARD], points, &first);
    }
    if (AMBLER_MODEL_USES_SIGNAL(AMBLER_SIDEWAYS)) {
        ambler_cross(&second, &first, &motion->up);
        trace(&signals[AMBLER_SIDEWAYS], points, &second);
    }
    if (AMBLER_MODEL_USES_SIGNAL(AMBLER_LENGTH)) {
        trace(&signals[AMBLER_LENGTH], points, NULL);
    }
}

int16_t ambler_correlation_q7(const AmblerSignal *first, const AmblerSignal *second, uint8_t lag) {
    const uint8_t pairs = AMBLER_SIGNAL_POINTS - lag;
#if AMBLER_HOST_KERNELS
    const int32_t sum_q10 =
        ambler_dot(first->padded_q5, second->padded_q5 + lag, AMBLER_PADDED_POINTS);
#else
    const int32_t sum_q10 = ambler_byte_dot(first->shape_q5, second->shape_q5 + lag, pairs);
#endif
    return (int16_t)ambler_divide(sum_q10, 8 * pairs);
}

uint8_t ambler_steps_a_minute(const AmblerSignal *length) {
    uint8_t best = 0;
    int16_t peak = INT16_MIN;
    for (uint8_t lag = SHORTEST_RUNNING_STEP_POINTS; lag <= LONGEST_RUNNING_STEP_POINTS; lag++) {
        const int16_t correlation = ambler_correlation_q7(length, length, lag);
        if (correlation > peak) {
            peak = correlation;
            best = lag;
        }
    }
    /* A parabola through the peak and its neighbours places it between two lags. */
    const int16_t before = ambler_correlation_q7(length, length, best - 1);
    const int16_t after = ambler_correlation_q7(length, length, best + 1);
    const int16_t bend = 2 * peak - before - after;
    const int16_t beyond_q4 = bend > 0 ? ambler_clamp(8 * (after - before) / bend, -8, 8) : 0;
    return (uint8_t)ambler_clamp(16 * 25 * 60 / (16 * best + beyond_q4), 0, UINT8_MAX);
}
