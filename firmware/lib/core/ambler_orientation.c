/* Madgwick's filter in fixed point: integrate the gyroscope, then step down the gradient of the
 * distance between measured and predicted gravity and north. docs/reference/orientation.md has the
 * equations and the reasons for each setting. */
#include "ambler_orientation.h"

#include <stdbool.h>
#include <stddef.h>

#include "ambler_kernels.h"
#include "ambler_platform.h"
#include "ambler_q15.h"

#define TICKS_PER_S 16

/* Time constants. Each starts at FIRST_TICKS and grows at a quarter of the filter's age, so that
 * a bad start is soon forgotten. FIRST_TICKS also bounds the corrections: with the fastest turn
 * (0.73 rad of half-angle on an axis) and its coning (0.18) they stay under the 1 of Q31. */
#define AGE_PER_TICK 4
#define FIRST_TICKS 8
#define TILT_TICKS (3 * TICKS_PER_S)
#define HEADING_TICKS (12 * TICKS_PER_S)
#define UNTRUSTED_HEADING_TICKS (6 * TICKS_PER_S) /* while the gyroscope's bias is a guess */
#define ALIGNMENT_GAIN_Q15 16383

/* Rest: the gyroscope stays within the MPU-9250's zero-rate tolerance and barely changes. */
#define REST_LIMIT_COUNTS 80 /* 4.9 deg/s */
#define REST_BAND_COUNTS 32  /* 2 deg/s */
#define REST_TICKS TICKS_PER_S
#define SURE_TICKS TICKS_PER_S /* after this much rest, the bias counts as known */
#define BIAS_LIMIT_Q7 (128 * 128)
#define TRUST_PER_TICK 256
#define FULL_TRUST (4 * TICKS_PER_S * TRUST_PER_TICK) /* the bias is a mean over 4 s of rest */
#define TRUST_FADE_PER_TICK 4                         /* trust is gone after 256 s of motion */

/* A disturbed field is ignored for a while, and then taken to be the new normal. */
#define DOUBT_TICKS (TICKS_PER_S / 4)
#define COAST_TICKS (60 * TICKS_PER_S)
#define UNTRUSTED_COAST_TICKS (4 * TICKS_PER_S)
#define COAST_EARNED_PER_TICK 8
#define MAG_LIMIT_COUNTS 1023 /* 153 microtesla, over twice the earth's strongest field */

#define ONE_G_Q11 2047
#define EIGHT_G_Q11 16383
#define Q15(fraction) ((int16_t)((fraction) * 32768 + 0.5))

enum { EAST, NORTH, UP };
enum { LEVEL, VERTICAL };

static int16_t upper_half(const int32_t *value) {
#if AMBLER_AVR_KERNELS
    /* Given a shift, avr-gcc loads all four bytes and extends the sign. */
    return ((const int16_t __attribute__((may_alias)) *)value)[1];
#else
    return (int16_t)(*value >> 16);
#endif
}

AMBLER_OUT_OF_LINE static void upper_halves(const int32_t *values, int16_t *halves, uint8_t count) {
    do {
        *halves++ = upper_half(values++);
    } while (--count);
}

AMBLER_OUT_OF_LINE static int16_t magnitude(int16_t value) {
    return value < 0 ? (int16_t)-value : value;
}

AMBLER_OUT_OF_LINE static int16_t clamp(int16_t value, int16_t limit) {
    if (value > limit) {
        return limit;
    }
    return value < -limit ? (int16_t)-limit : value;
}

/* One step of a first-order low-pass filter. */
AMBLER_OUT_OF_LINE static void approach(int16_t value, int16_t gain_q15, int32_t *mean) {
    ambler_q15_accumulate(value - upper_half(mean), gain_q15, mean);
}

static bool is_aligning(const AmblerOrientation *filter) {
    return filter->aligned_count < AMBLER_ALIGNMENT_SAMPLES;
}

/* A filter's gain: the period over its time constant. The last sample of the alignment gets this
 * gain too, because a large step would not fit beside the gyroscope's first turn. */
AMBLER_OUT_OF_LINE static int16_t gain_q15(const AmblerOrientation *filter, uint8_t ticks) {
    if (is_aligning(filter)) {
        return ALIGNMENT_GAIN_Q15;
    }
    uint8_t so_far = (uint8_t)(filter->age_ticks / AGE_PER_TICK);
    return (int16_t)(filter->period_q19 / (so_far < ticks ? so_far : ticks));
}

AMBLER_OUT_OF_LINE static void count_tick(AmblerOrientation *filter) {
    if (filter->age_ticks < AGE_PER_TICK * HEADING_TICKS) {
        filter->age_ticks++;
    }
    uint16_t trust = filter->bias_trust;
    if (filter->still_ticks < REST_TICKS) {
        filter->still_ticks++;
        if (trust) {
            trust -= TRUST_FADE_PER_TICK;
        }
    } else if (trust < FULL_TRUST) {
        trust += TRUST_PER_TICK;
    }
    filter->bias_trust = trust;
    uint16_t coast = filter->coast_ticks;
    if (filter->doubt_ticks) {
        filter->doubt_ticks--;
        if (coast) {
            coast--;
        }
    } else if (coast < UNTRUSTED_COAST_TICKS) {
        coast++;
    } else if (trust && coast < COAST_TICKS && upper_half(&filter->field_q19[LEVEL])) {
        coast += COAST_EARNED_PER_TICK;
    }
    filter->coast_ticks = coast;
}

static void keep_time(AmblerOrientation *filter, uint16_t period_q20) {
    if (period_q20 > AMBLER_LONGEST_PERIOD_Q20) {
        period_q20 = AMBLER_LONGEST_PERIOD_Q20;
    }
    filter->period_q19 = period_q20 / 2;
    filter->clock_q20 += period_q20;
    if (filter->clock_q20 < period_q20) {
        count_tick(filter);
    }
}

static void learn_bias_at_rest(AmblerOrientation *filter, const int16_t gyro[3]) {
    for (uint8_t i = 0; i < 3; i++) {
        int16_t rate = gyro[i];
        if ((uint8_t)(filter->bias_trust / TRUST_PER_TICK) >= SURE_TICKS) {
            /* A steady reading far from a known bias is a slow turn. */
            filter->still_gyro[i] = (int8_t)((uint16_t)upper_half(&filter->bias_q23[i]) * 2 >> 8);
        }
        if (rate > REST_LIMIT_COUNTS || rate < -REST_LIMIT_COUNTS ||
            (uint8_t)(rate - filter->still_gyro[i] + REST_BAND_COUNTS) > 2 * REST_BAND_COUNTS) {
            filter->still_gyro[i] = (int8_t)rate;
            filter->still_ticks = 0;
        }
    }
    if (filter->still_ticks == REST_TICKS) {
        int16_t gain = gain_q15(filter, (uint8_t)(filter->bias_trust / TRUST_PER_TICK + 1));
        for (uint8_t i = 0; i < 3; i++) {
            approach(gyro[i] * 128, gain, &filter->bias_q23[i]);
        }
    }
}

static void add_gyroscope(AmblerOrientation *filter, const int16_t gyro[3], int16_t work[3]) {
    /* Counts become half-angles at period_q19 * 1.089764, which is pi / 180 / 16.4 * 1024. */
    int16_t scale = (int16_t)filter->period_q19;
    scale += ambler_q15_multiply(scale, Q15(0.089764));
    int32_t *turn = filter->turn_q31;
    ambler_q15_add_scaled(gyro, scale, turn);
    upper_halves(filter->bias_q23, work, 3);
    ambler_q15_scale(work, scale, work);
    ambler_q15_add_scaled(work, -256, turn);

    /* Coning: a turn whose axis moves differs from its mean by (last x now) / 6, in half-angles. */
    int16_t *last = filter->last_sixth_q15;
    ambler_q15_scale(gyro, scale, work);
    int16_t last_j = last[1], last_k = last[2], now_j = work[1], now_k = work[2];
    for (uint8_t i = 0; i < 3; i++) {
        ambler_q15_accumulate(last_j, now_k, &turn[i]);
        ambler_q15_accumulate(-last_k, now_j, &turn[i]);
        last_j = last_k, last_k = last[i];
        now_j = now_k, now_k = work[i];
    }
    ambler_q15_scale(work, Q15(1.0 / 6), last);
}

/* Finds exp(turn) - 1. The turn's half-angle stays under 1.5 rad, where two terms of each series
 * are enough. What 16 bits cannot hold of the turn is left for the next sample. */
static void take_turn(int32_t turn_q31[3], const int16_t q_q14[4], int16_t change_q15[4]) {
    int16_t *vector = change_q15 + 1;
    int16_t squared_q13 = 0;
    for (uint8_t i = 0; i < 3; i++) {
        int16_t half_angle = upper_half(&turn_q31[i]);
        turn_q31[i] &= 0xFFFF;
        vector[i] = half_angle;
        squared_q13 += ambler_q15_multiply(half_angle, half_angle >> 2);
    }
    int16_t fourth_q11 = ambler_q15_multiply(squared_q13, squared_q13);
    int16_t sinc_q15 = INT16_MAX - ambler_q15_multiply(squared_q13, Q15(4.0 / 6)) +
                       ambler_q15_multiply(fourth_q11, Q15(16.0 / 120));
    ambler_q15_scale(vector, sinc_q15, vector);
    /* Adding (1 - |q|^2) / 2 to the real part keeps q a unit without a square root. */
    int16_t cosine_less_one_q14 = ambler_q15_multiply(fourth_q11, Q15(8.0 / 24)) - squared_q13;
    int16_t length_q13 =
        ambler_q15_multiply(q_q14[0], q_q14[0]) + ambler_q15_dot(q_q14 + 1, q_q14 + 1);
    change_q15[0] = (cosine_less_one_q14 + 8192 - length_q13) * 2;
}

/* sum += a * b, as quaternions. */
AMBLER_OUT_OF_LINE static void add_product(int32_t sum[4], const int16_t a[4], const int16_t b[4]) {
    /* Numbering 1, i, j, k from 0, units m and n multiply to unit m ^ n; a set bit negates. */
    uint16_t negated = 0xAC60;
    for (uint8_t n = 0; n < 4; n++) {
        for (uint8_t m = 0; m < 4; m++, negated >>= 1) {
            ambler_q15_accumulate(negated & 1 ? (int16_t)-a[m] : a[m], b[n], &sum[m ^ n]);
        }
    }
}

/* The rotation matrix of q = (w, v), which is 2 v v' + (w^2 - v'v) I + 2 w [v]x. Its rows are
 * east, north and up in the sensor's axes; a short q shortens them but does not turn them.
 * Overwrites q. */
static void find_earth_axes(int16_t q_q14[4], int16_t earth_q14[3][3]) {
    int16_t *v = q_q14 + 1;
    for (uint8_t i = 0; i < 3; i++) {
        ambler_q15_scale(v, v[i], earth_q14[i]);
    }
    int16_t w = q_q14[0];
    q_q14[0] = (int16_t)(ambler_q15_multiply(w, w) - ambler_q15_dot(v, v)) >> 1;
    ambler_q15_scale(v, w, v);
    /* Each cell of the matrix adds the term of q at this index, or subtracts it if negative. */
    static const int8_t terms[9] AMBLER_FLASH = {0, -3, 2, 3, 0, -1, -2, 1, 0};
    int16_t *cell = (int16_t *)earth_q14;
    for (uint8_t i = 0; i < 9; i++, cell++) {
        int8_t term = (int8_t)ambler_flash_byte(&terms[i]);
        *cell = (term < 0 ? *cell - q_q14[(uint8_t)-term] : *cell + q_q14[(uint8_t)term]) * 4;
    }
}

/* Smooths the acceleration along one horizontal axis, and returns it in Q15 g. */
AMBLER_OUT_OF_LINE static int16_t lean_q15(const int16_t axis_q14[3], const int16_t accel_q12[3],
                                           int16_t gain, int32_t *lean_q27) {
    approach(clamp(ambler_q15_dot(axis_q14, accel_q12), EIGHT_G_Q11), gain * 2, lean_q27);
    return clamp(upper_half(lean_q27), ONE_G_Q11) * 16;
}

/* Corrects the tilt along the gradient, which is the horizontal part of the acceleration. That is
 * first smoothed in the earth's axes, where the wearer's own accelerations cancel. */
static void correct_tilt(AmblerOrientation *filter, int16_t earth_q14[3][3],
                         const int16_t accel_q12[3]) {
    int16_t gain = gain_q15(filter, TILT_TICKS);
    int16_t east = lean_q15(earth_q14[EAST], accel_q12, gain, &filter->lean_q27[EAST]);
    int16_t north = lean_q15(earth_q14[NORTH], accel_q12, gain, &filter->lean_q27[NORTH]);
    if (is_aligning(filter) && ambler_q15_dot(earth_q14[UP], accel_q12) < 0) {
        east = east < 0 ? INT16_MIN : INT16_MAX; /* upside down has no gradient */
    }
    /* Without a recent rest, a lean that lasts is put down to the gyroscope's bias. */
    bool learning = !filter->bias_trust && filter->age_ticks >= AGE_PER_TICK * TILT_TICKS;
    int16_t bias_gain = learning ? gain : 0;
    for (uint8_t i = 0; i < 3; i++) {
        int16_t error_q14 = ambler_q15_multiply(earth_q14[EAST][i], north) -
                            ambler_q15_multiply(earth_q14[NORTH][i], east);
        ambler_q15_accumulate(error_q14, gain, &filter->turn_q31[i]);
        int32_t *bias = &filter->bias_q23[i];
        approach(clamp(upper_half(bias) - (error_q14 >> 1), BIAS_LIMIT_Q7), bias_gain, bias);
    }
}

/* Corrects the heading. It turns about the vertical only, so that no magnet can spoil the tilt. */
static void correct_heading(AmblerOrientation *filter, int16_t earth_q14[3][3],
                            const int16_t mag[3], int16_t work[3]) {
    for (uint8_t i = 0; i < 3; i++) {
        work[i] = clamp(mag[i], MAG_LIMIT_COUNTS) * 16;
    }
    int16_t east = ambler_q15_dot(earth_q14[EAST], work);
    int16_t north = ambler_q15_dot(earth_q14[NORTH], work);
    int16_t up = ambler_q15_dot(earth_q14[UP], work);
    /* The horizontal strength, to within 6 %. */
    int16_t across = magnitude(east), along = magnitude(north);
    int16_t level = across + along - ambler_q15_multiply(clamp(across, along), Q15(0.65));
    if (!level) {
        return;
    }
    /* The error is the sine of the heading, held at 1 past a right angle. */
    if (north < 0) {
        east = east < 0 ? (int16_t)-level : level;
    }
    ambler_q15_scale(earth_q14[UP], east * (int16_t)((uint16_t)INT16_MAX / (uint16_t)level), work);

    int16_t usual_level = upper_half(&filter->field_q19[LEVEL]);
    int16_t usual_up = upper_half(&filter->field_q19[VERTICAL]);
    uint16_t change = (uint16_t)magnitude(level - usual_level) + (uint16_t)magnitude(up - usual_up);
    if (change > (uint16_t)(usual_level + magnitude(usual_up)) / 8) {
        filter->doubt_ticks = DOUBT_TICKS;
    }
    if (filter->doubt_ticks && filter->coast_ticks) {
        return;
    }
    int16_t gain = gain_q15(filter, filter->bias_trust ? HEADING_TICKS : UNTRUSTED_HEADING_TICKS);
    approach(level, gain, &filter->field_q19[LEVEL]);
    approach(up, gain, &filter->field_q19[VERTICAL]);
    ambler_q15_add_scaled(work, gain, filter->turn_q31);
}

void ambler_orientation_update(AmblerOrientation *filter, const int16_t accel_q12[3],
                               const int16_t gyro[3], const int16_t mag[3], uint16_t period_q20) {
    int16_t q_q14[4], work[4], earth_q14[3][3];
    if (is_aligning(filter)) {
        if (!filter->age_ticks) {
            filter->q_q30[0] = INT32_C(1) << 30;
        }
        filter->age_ticks = AGE_PER_TICK * FIRST_TICKS;
        filter->aligned_count++;
    } else {
        keep_time(filter, period_q20);
        learn_bias_at_rest(filter, gyro);
        add_gyroscope(filter, gyro, work);
    }
    upper_halves(filter->q_q30, q_q14, 4);
    take_turn(filter->turn_q31, q_q14, work);
    add_product(filter->q_q30, q_q14, work);
    /* A sample describes its whole period, so it is compared with the pose halfway through. */
    upper_halves(filter->q_q30, work, 4);
    for (uint8_t i = 0; i < 4; i++) {
        work[i] += (q_q14[i] - work[i]) >> 1;
    }
    find_earth_axes(work, earth_q14);
    correct_tilt(filter, earth_q14, accel_q12);
    if (mag != NULL) {
        correct_heading(filter, earth_q14, mag, work);
    }
}

void ambler_orientation_quaternion(const AmblerOrientation *filter, int16_t quaternion_q14[4]) {
    upper_halves(filter->q_q30, quaternion_q14, 4);
}

void ambler_orientation_realign(AmblerOrientation *filter) {
    filter->aligned_count = 0;
    filter->still_ticks = 0;
    filter->doubt_ticks = 0;
    filter->coast_ticks = 0;
}
