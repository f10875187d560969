#include "ambler_movements.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_direction.h"
#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_model.h"

#if AMBLER_GESTURES

/* Motion must pass the noise by this much to be movement: 0.025 g. */
#define LEAST_MOTION_Q14 400
#define MOST_NOISE_Q14 1600
/* The noise's estimate rises by this at each point of a movement, so that steady shaking comes to
 * count as rest. */
#define NOISE_RISE_Q14 5
/* This much of the gap between the filters can be put down to a steady tilting, of about 7 degrees
 * a second. More would delay the end of a gesture, since the estimate is slow to fall back. */
#define MOST_DRIFT_Q10 16
/* A longer rest than this separates two movements for good. */
#define LONGEST_PAUSE_POINTS 40
/* The trace then holds 15 s. A movement that needs more is too long to describe. */
#define MOST_HALVINGS 3
/* Each point of a shape is the mean of this many readings of the trace. */
#define READINGS 4
/* Added to the motion around a movement, since no hand is stiller than this: 0.03 g. */
#define LEAST_UNREST_Q14 480

AMBLER_OUT_OF_LINE uint16_t ambler_difference(const int8_t *a, const int8_t *b, uint8_t count) {
    uint16_t sum = 0;
    for (; count; count--) {
        sum += (uint16_t)abs(*a++ - *b++);
    }
    return sum;
}

/* Updates two low-pass filters with the latest point, and returns how far apart they are. A hand
 * that tilts slowly holds them a steady distance apart, which is followed and left out. */
static int16_t measure_motion(AmblerMovements *movements) {
    uint16_t motion_q10 = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int16_t point = movements->point_q10[axis];
        int16_t fast = point, slow = point;
        if (movements->started) {
            fast = (movements->fast_q10[axis] + point) >> 1;
            slow = movements->slow_q10[axis];
            slow += (fast - slow + 2) >> 2;
        }
        movements->fast_q10[axis] = fast;
        movements->slow_q10[axis] = slow;
        const int8_t drift = movements->drift_q10[axis];
        const int16_t gap = fast - slow - drift;
        if (gap > 0 && drift < MOST_DRIFT_Q10) {
            movements->drift_q10[axis]++;
        } else if (gap < 0 && drift > -MOST_DRIFT_Q10) {
            movements->drift_q10[axis]--;
        }
        motion_q10 += (uint16_t)abs(gap);
    }
    movements->started = true;
    return (int16_t)((motion_q10 < 2047 ? motion_q10 : 2047) * 16);
}

static int16_t threshold_q14(const AmblerMovements *movements) {
    const int16_t noise = movements->noise_q14;
    const int16_t above_noise = LEAST_MOTION_Q14 + noise + (noise >> 2);
    const int16_t part_of_peak = movements->peak_q14 >> 3;
    return above_noise > part_of_peak ? above_noise : part_of_peak;
}

static AMBLER_OUT_OF_LINE int8_t to_byte(int16_t value) {
    return (int8_t)ambler_clamp(value, -127, 127);
}

/* Averages the trace's entries in pairs, which makes room for as long again. */
static void halve_trace(AmblerMovements *movements) {
    int8_t *to = (int8_t *)movements->trace_q5;
    const int8_t *from = to;
    for (uint8_t entry = 0; entry < AMBLER_TRACE_POINTS / 2; entry++, from += 3) {
        for (uint8_t axis = 0; axis < 3; axis++, from++) {
            *to++ = (int8_t)((from[0] + from[3]) >> 1);
        }
    }
    movements->length = AMBLER_TRACE_POINTS / 2;
    movements->latest_start /= 2;
    movements->halvings++;
}

static AMBLER_OUT_OF_LINE void extend_trace(AmblerMovements *movements,
                                            const int16_t point_q10[3]) {
    if (movements->halvings > MOST_HALVINGS) {
        return;
    }
    const bool completes_entry = ++movements->summed >> movements->halvings;
    int8_t *entry = movements->trace_q5[movements->length];
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int16_t sum = movements->sum_q8[axis] + (point_q10[axis] >> 2);
        entry[axis] = to_byte(((sum >> movements->halvings) + 4) >> 3);
        movements->sum_q8[axis] = completes_entry ? 0 : sum;
    }
    if (completes_entry) {
        movements->summed = 0;
        if (++movements->length == AMBLER_TRACE_POINTS) {
            halve_trace(movements);
        }
    }
}

static void begin_movement(AmblerMovements *movements) {
    /* A coarse trace would blur the new movement, so what is already long is not continued. */
    const bool continues = movements->length && movements->rest_points <= LONGEST_PAUSE_POINTS &&
                           movements->halvings < MOST_HALVINGS;
    if (!continues) {
        movements->length = movements->halvings = 0;
        movements->before_q14 = movements->recent_q14;
    }
    movements->resumed_q14 = movements->recent_q14;
    movements->latest_start = movements->length;
    movements->moving = true;
    movements->summed = 0;
    memset(movements->sum_q8, 0, sizeof movements->sum_q8);
    /* The slow filter still holds about what the sensor read before the movement. */
    extend_trace(movements, movements->slow_q10);
}

/* Takes the closing rest off the trace. Returns false if the movement cannot be described. */
static bool end_movement(AmblerMovements *movements) {
    movements->moving = false;
    movements->peak_q14 = 0;
    movements->length -= AMBLER_REST_POINTS >> movements->halvings;
    return movements->halvings <= MOST_HALVINGS && movements->length > movements->latest_start;
}

static void follow_noise(AmblerMovements *movements, int16_t motion_q14, bool is_rest) {
    int16_t noise = movements->noise_q14;
    noise += is_rest ? (motion_q14 - noise) >> 4 : NOISE_RISE_Q14;
    movements->noise_q14 = noise < MOST_NOISE_Q14 ? noise : MOST_NOISE_Q14;
}

AMBLER_OUT_OF_LINE bool ambler_movements_push(AmblerMovements *movements,
                                              const int16_t accel_q12[3]) {
    const bool second = movements->half_a_point;
    movements->half_a_point = !second;
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int16_t first_half = second ? movements->point_q10[axis] : 0;
        movements->point_q10[axis] = first_half + (accel_q12[axis] >> 3);
    }
    if (!second) {
        return false;
    }
    const int16_t motion_q14 = measure_motion(movements);
    if (motion_q14 > threshold_q14(movements)) {
        if (!movements->moving) {
            begin_movement(movements);
        }
        movements->rest_points = 0;
        if (motion_q14 > movements->peak_q14) {
            movements->peak_q14 = motion_q14;
        }
    } else if (movements->rest_points < UINT8_MAX) {
        movements->rest_points++;
    }
    /* The filters take a few points to settle after a movement. */
    follow_noise(movements, motion_q14, !movements->moving || movements->rest_points > 6);
    movements->recent_q14 += (motion_q14 - movements->recent_q14) >> 5;
    if (!movements->moving) {
        return false;
    }
    extend_trace(movements, movements->point_q10);
    return movements->rest_points == AMBLER_REST_POINTS && end_movement(movements);
}

static AMBLER_OUT_OF_LINE int8_t log2_q4(uint16_t value) {
    return (int8_t)((ambler_log2_q8(value) >> 4) - 128);
}

/* How far the acceleration moves from an entry of the trace to the next. */
static AMBLER_OUT_OF_LINE uint8_t change_after(const int8_t *entry) {
    return (uint8_t)to_byte((int16_t)ambler_difference(entry, entry + 3, 3));
}

/* Stretches or squeezes `count` entries to the points of a shape, which are then sums of READINGS.
 * Half of the readings are spread by time and half by change, so a hesitation takes few. */
static AMBLER_NOT_INLINED void resample(const int8_t *entry, uint8_t count, int16_t *sums) {
    uint16_t total = 0;
    for (uint8_t each = 0; each < count; each++) {
        total += change_after(entry + 3 * each);
    }
    const uint8_t time_share = (uint8_t)(total / count) + 1;
    total += time_share * count;
    /* An entry's weight is its change plus `time_share`. The readings are evenly spaced in weight.
     * `behind` is how far the next one lies past the entry's start, in 64ths of a unit of weight.
     */
    uint32_t behind = total / 2;
    for (uint8_t reading = 0; reading < AMBLER_SHAPE_POINTS * READINGS;) {
        const uint16_t weight =
            (change_after(entry) + time_share) * (AMBLER_SHAPE_POINTS * READINGS);
        if (behind >= weight) {
            behind -= weight;
            entry += 3;
        } else {
            int16_t *sum = sums + reading++ / READINGS * 3;
            for (uint8_t axis = 0; axis < 3; axis++) {
                sum[axis] += entry[axis];
            }
            behind += total;
        }
    }
}

void ambler_movements_describe(const AmblerMovements *movements, bool with_earlier,
                               AmblerMovement *movement) {
    const uint8_t first = with_earlier ? 0 : movements->latest_start;
    const uint8_t count = movements->length - first;
    int16_t shape_q7[AMBLER_SHAPE_POINTS * 3] = {0};
    resample((const int8_t *)movements->trace_q5 + 3 * first, count, shape_q7);

    AmblerDirection posture;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t sum = 0;
        for (uint8_t each = axis; each < AMBLER_SHAPE_POINTS * 3; each += 3) {
            sum += shape_q7[each];
        }
        posture.axis[axis] = sum;
        for (uint8_t each = axis; each < AMBLER_SHAPE_POINTS * 3; each += 3) {
            shape_q7[each] -= (sum + AMBLER_SHAPE_POINTS / 2) >> 4;
        }
    }
    ambler_normalise(&posture);
    for (uint8_t axis = 0; axis < 3; axis++) {
        movement->posture_q6[axis] = (int8_t)(posture.axis[axis] >> 8);
    }

    /* The norm of 48 values is 6.93 times their RMS, so a norm of 222 is an RMS of 32. */
    const uint16_t norm =
        ambler_root((uint32_t)ambler_dot(shape_q7, shape_q7, AMBLER_SHAPE_POINTS * 3)) + 1;
    int8_t *shape = (int8_t *)movement->shape;
    for (uint8_t each = 0; each < AMBLER_SHAPE_POINTS * 3; each++) {
        shape[each] = to_byte((int16_t)ambler_divide((int32_t)shape_q7[each] * 222, norm));
    }
    const uint16_t before_q14 = with_earlier ? movements->before_q14 : movements->resumed_q14;
    const uint16_t unrest_q14 = before_q14 + movements->noise_q14 + LEAST_UNREST_Q14;
    movement->log_size = log2_q4(norm);
    movement->log_duration = log2_q4((uint16_t)count << (movements->halvings + 3));
    movement->log_unrest = to_byte(log2_q4(unrest_q14 >> 2) - movement->log_size);
}

void ambler_movements_forget(AmblerMovements *movements) {
    movements->length = 0;
    movements->recent_q14 = movements->noise_q14;
}

#endif
