/* This is the one file that holds the model's templates. */
#define AMBLER_MODEL_TEMPLATES
#include "ambler_gestures.h"

#include <stdlib.h>
#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_platform.h"

#if AMBLER_GESTURES

#ifdef AMBLER_RUNTIME_MODEL
#define TEMPLATES(gestures) ((gestures)->templates)
#define TEMPLATE_COUNT(gestures) ((gestures)->template_count)
#else
#define TEMPLATES(gestures) ambler_model_templates
#define TEMPLATE_COUNT(gestures) (sizeof ambler_model_templates / sizeof(AmblerTemplate))
#endif

/* A point may be matched with one that is up to this many places earlier or later. */
#define WARP_POINTS 3
/* The cost of each step that advances in only one of the two shapes. */
#define WARP_COST 8
/* The cost of each count by which two descriptions differ, apart from their shapes. */
#define POSTURE_COST 3
#define SIZE_COST 4
#define DURATION_COST 12
#define UNREST_COST 6
#define UNREACHABLE 0x7FFF

/* The nearest template so far. */
typedef struct {
    uint16_t distance;
    uint8_t gesture, limit;
} Match;

static AMBLER_OUT_OF_LINE uint16_t difference(const int8_t *a, const int8_t *b, uint8_t count) {
    uint16_t sum = 0;
    while (count--) {
        sum += (uint16_t)abs(*a++ - *b++);
    }
    return sum;
}

/* Mirrors a point in the plane that is square to `normal`, which need not have length 1. */
static AMBLER_OUT_OF_LINE void reflect(int8_t point[3], const int8_t normal[3]) {
    const uint16_t square = (uint16_t)ambler_byte_dot(normal, normal, 3) + 1;
    const int32_t along = ambler_byte_dot(point, normal, 3);
    const int16_t twice_q6 = ambler_clamp(ambler_divide(along * 128, square), -500, 500);
    for (uint8_t axis = 0; axis < 3; axis++) {
        point[axis] = (int8_t)ambler_clamp(point[axis] - (twice_q6 * normal[axis] >> 6), -127, 127);
    }
}

/* The cost of the best alignment of two shapes. The movement is first turned to the posture of the
 * wanted one, so that the tilt of the hand matters little. Two reflections make that turn. */
static uint16_t warped_distance(const AmblerMovement *movement, const AmblerMovement *wanted) {
    int8_t halfway_q6[3];
    for (uint8_t axis = 0; axis < 3; axis++) {
        halfway_q6[axis] = (int8_t)((movement->posture_q6[axis] + wanted->posture_q6[axis]) >> 1);
    }
    /* Each row of the table of costs overwrites the one before. */
    uint16_t costs[AMBLER_SHAPE_POINTS];
    memset(costs, UNREACHABLE >> 8, sizeof costs);
    for (uint8_t row = 0; row < AMBLER_SHAPE_POINTS; row++) {
        int8_t point[3];
        memcpy(point, movement->shape[row], sizeof point);
        reflect(point, halfway_q6);
        reflect(point, wanted->posture_q6);
        uint8_t column = row > WARP_POINTS ? row - WARP_POINTS : 0;
        uint16_t diagonal = column ? costs[column - 1] : row ? UNREACHABLE : 0;
        uint16_t left = UNREACHABLE;
        for (; column < AMBLER_SHAPE_POINTS && column <= row + WARP_POINTS; column++) {
            const uint16_t above = costs[column];
            const uint16_t warped = (above < left ? above : left) + WARP_COST;
            left = difference(point, wanted->shape[column], 3);
            left += diagonal < warped ? diagonal : warped;
            costs[column] = left;
            diagonal = above;
        }
    }
    return costs[AMBLER_SHAPE_POINTS - 1];
}

uint16_t ambler_movement_distance(const AmblerMovement *movement, const AmblerMovement *wanted) {
    uint16_t distance = warped_distance(movement, wanted);
    distance += POSTURE_COST * difference(movement->posture_q6, wanted->posture_q6, 3);
    distance += SIZE_COST * difference(&movement->log_size, &wanted->log_size, 1);
    distance += DURATION_COST * difference(&movement->log_duration, &wanted->log_duration, 1);
    if (movement->log_unrest > wanted->log_unrest) {
        distance += UNREST_COST * (movement->log_unrest - wanted->log_unrest);
    }
    return distance;
}

static AMBLER_NOT_INLINED void find_nearest(const AmblerGestures *gestures,
                                            const AmblerMovement *movement, Match *nearest) {
    (void)gestures;
    const uint8_t *stored = TEMPLATES(gestures);
    for (uint8_t remaining = TEMPLATE_COUNT(gestures); remaining; remaining--) {
        AmblerTemplate candidate;
        for (uint8_t each = 0; each < sizeof candidate; each++) {
            ((uint8_t *)&candidate)[each] = ambler_flash_byte(stored++);
        }
        const uint16_t distance = ambler_movement_distance(movement, &candidate.movement);
        if (distance < nearest->distance) {
            *nearest = (Match){distance, candidate.gesture, candidate.limit};
        }
    }
}

/* A pause may have been inside a gesture or before it, so both readings are tried. */
static AMBLER_NOT_INLINED bool recognise(const AmblerGestures *gestures, AmblerGesture *found) {
    Match nearest = {UINT16_MAX, 0, 0};
    const uint8_t readings = gestures->movements.latest_start ? 2 : 1;
    for (uint8_t with_earlier = 0; with_earlier < readings; with_earlier++) {
        AmblerMovement movement;
        ambler_movements_describe(&gestures->movements, with_earlier, &movement);
        find_nearest(gestures, &movement, &nearest);
    }
    if (nearest.distance >= nearest.limit * AMBLER_LIMIT_UNIT) {
        return false;
    }
    found->gesture = nearest.gesture;
    found->confidence = 255 - nearest.distance * (128 / AMBLER_LIMIT_UNIT) / nearest.limit;
    found->age = AMBLER_REST_POINTS;
    return true;
}

bool ambler_gestures_push(AmblerGestures *gestures, const int16_t accel_q12[3],
                          AmblerGesture *found) {
    if (ambler_movements_push(&gestures->movements, accel_q12) && recognise(gestures, found)) {
        ambler_movements_forget(&gestures->movements);
        return true;
    }
    return false;
}

void ambler_gestures_gap(AmblerGestures *gestures) {
    memset(&gestures->movements, 0, sizeof gestures->movements);
}

#endif
