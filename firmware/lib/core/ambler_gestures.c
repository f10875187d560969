/* This is the one file that holds the model's patterns. */
#define AMBLER_MODEL_PATTERNS
#include "ambler_gestures.h"

#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_platform.h"

#if AMBLER_GESTURES

#ifdef AMBLER_RUNTIME_MODEL
#define PATTERNS(gestures) ((gestures)->patterns)
#define COUNT(gestures) ((gestures)->count)
#else
#define PATTERNS(gestures) ambler_model_patterns
#define COUNT(gestures) AMBLER_MODEL_GESTURES
#endif

/* A point may be matched with one that is up to this many places earlier or later. */
#define WARP_POINTS 3
/* The cost of each step that advances in only one of the two shapes. */
#define WARP_COST 8
/* The cost of each count by which two descriptions differ, apart from their shapes. */
#define POSTURE_COST 4
#define SIZE_COST 4
#define DURATION_COST 14
#define UNREST_COST 10
#define UNREACHABLE 0x7FFF
/* The motion stays above its threshold for about this many points after a movement. */
#define LAG_POINTS 3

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
static AMBLER_OUT_OF_LINE uint16_t warped_distance(const AmblerMovement *movement,
                                                   const AmblerMovement *wanted) {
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
            left = ambler_difference(point, wanted->shape[column], 3);
            left += diagonal < warped ? diagonal : warped;
            costs[column] = left;
            diagonal = above;
        }
    }
    return costs[AMBLER_SHAPE_POINTS - 1];
}

uint16_t ambler_movement_distance(const AmblerMovement *movement, const AmblerMovement *wanted) {
    uint16_t distance = warped_distance(movement, wanted);
    distance += POSTURE_COST * ambler_difference(movement->posture_q6, wanted->posture_q6, 3);
    distance += SIZE_COST * ambler_difference(&movement->log_size, &wanted->log_size, 1);
    distance +=
        DURATION_COST * ambler_difference(&movement->log_duration, &wanted->log_duration, 1);
    if (movement->log_unrest > wanted->log_unrest) {
        distance += UNREST_COST * (movement->log_unrest - wanted->log_unrest);
    }
    return distance;
}

static AMBLER_OUT_OF_LINE void read_flash(void *to, const uint8_t *from, uint8_t count) {
    uint8_t *byte = (uint8_t *)to;
    for (; count; count--) {
        *byte++ = ambler_flash_byte(from++);
    }
}

/* Finds the gesture that is nearest to a movement. If the movement passes for it, and is nearer
 * than `to_beat`, this fills in `found` and returns the distance. Otherwise it returns `to_beat`.
 */
static AMBLER_NOT_INLINED uint16_t match(const AmblerGestures *gestures,
                                         const AmblerMovement *movement, uint16_t to_beat,
                                         AmblerGesture *found) {
    (void)gestures;
    struct {
        AmblerMovement row;
        uint8_t limit[2];
    } stored;
    const uint8_t *next = PATTERNS(gestures), *weights = NULL;
    uint16_t nearest = to_beat;
    uint8_t nearest_gesture = 0;
    for (uint8_t gesture = 0; gesture < COUNT(gestures); gesture++, next += sizeof stored) {
        const uint8_t *const end = next + 1 + ambler_flash_byte(next) * sizeof stored.row;
        for (next++; next != end; next += sizeof stored.row) {
            read_flash(&stored.row, next, sizeof stored.row);
            const uint16_t distance = ambler_movement_distance(movement, &stored.row);
            if (distance < nearest) {
                nearest = distance;
                nearest_gesture = gesture;
                weights = end;
            }
        }
    }
    if (!weights) {
        return to_beat;
    }
    read_flash(&stored, weights, sizeof stored);
    const int32_t weighted =
        ambler_byte_dot((const int8_t *)movement, (const int8_t *)&stored.row, sizeof stored.row);
    const int16_t limit = (int16_t)((uint16_t)stored.limit[1] << 8 | stored.limit[0]);
    const int16_t margin = ambler_clamp(limit - (weighted * 4 >> 8) - nearest, 0, 127 * 4);
    if (!margin) {
        return to_beat;
    }
    found->gesture = nearest_gesture;
    found->confidence = (uint8_t)(128 + (margin >> 2));
    found->age = AMBLER_REST_POINTS + LAG_POINTS;
    return nearest;
}

/* A pause may have been inside a gesture or before it, so both readings are tried. */
static bool recognise(const AmblerGestures *gestures, AmblerGesture *found) {
    uint16_t nearest = UINT16_MAX;
    const uint8_t readings = gestures->movements.latest_start ? 2 : 1;
    for (uint8_t with_earlier = 0; with_earlier < readings; with_earlier++) {
        AmblerMovement movement;
        ambler_movements_describe(&gestures->movements, with_earlier, &movement);
        nearest = match(gestures, &movement, nearest, found);
    }
    return nearest != UINT16_MAX;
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
