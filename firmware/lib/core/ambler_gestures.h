/* Gestures: each movement between rests is compared with a model's templates by dynamic time
 * warping, and is the gesture of the nearest one if it is near enough. */
#ifndef AMBLER_GESTURES_H
#define AMBLER_GESTURES_H

#include "ambler_model.h"
#include "ambler_movements.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A template's limit counts in this many units of distance. */
#define AMBLER_LIMIT_UNIT 16

/* One way of making a gesture. A table of templates is in flash. */
typedef struct {
    AmblerMovement movement;
    uint8_t gesture; /* an index into the model's gestures */
    uint8_t limit;   /* a movement must be nearer than this */
} AmblerTemplate;

/* A gesture that was just made. */
typedef struct {
    uint8_t gesture;    /* an index into the model's gestures, as its AMBLER_GESTURE_ constant is */
    uint8_t confidence; /* of 255: 128 at the template's limit, and 255 for a perfect match */
    uint8_t age;        /* it ended twice this many samples before the latest */
} AmblerGesture;

/* All zero is a valid start. */
typedef struct {
    AmblerMovements movements;
#ifdef AMBLER_RUNTIME_MODEL
    const uint8_t *templates;
    uint8_t template_count;
#endif
} AmblerGestures;

/* Takes a sample at 50 Hz and 4096 counts a g. True if it completes a gesture, which it then
 * leaves in `found`. */
bool ambler_gestures_push(AmblerGestures *gestures, const int16_t accel_q12[3],
                          AmblerGesture *found);

/* Starts afresh after lost samples. */
void ambler_gestures_gap(AmblerGestures *gestures);

/* How unlike a template's movement another one is. Unrelated movements are about 2,000 apart. */
uint16_t ambler_movement_distance(const AmblerMovement *movement, const AmblerMovement *wanted);

#ifdef __cplusplus
}
#endif
#endif
