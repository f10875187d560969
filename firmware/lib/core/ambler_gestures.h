/* Gestures. Each movement between rests is compared with a model's templates by dynamic time
 * warping. It is the gesture of the nearest template, if it also passes that gesture's limit.
 *
 * The table of patterns holds, for each gesture: a count of templates, an AmblerMovement for each,
 * a signed weight for each byte of an AmblerMovement, and a 16-bit limit (low byte first). A
 * movement passes if its distance, plus a 64th of the sum of its weighted bytes, is below the
 * limit.
 */
#ifndef AMBLER_GESTURES_H
#define AMBLER_GESTURES_H

#include "ambler_model.h"
#include "ambler_movements.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A gesture that was just made. */
typedef struct {
    uint8_t gesture;    /* an index into the model's gestures, as its AMBLER_GESTURE_ constant is */
    uint8_t confidence; /* of 255: 128 if it only just passed, and more for a better match */
    uint8_t age;        /* it ended twice this many samples before the latest */
} AmblerGesture;

/* All zero is a valid start. */
typedef struct {
    AmblerMovements movements;
#ifdef AMBLER_RUNTIME_MODEL
    const uint8_t *patterns;
    uint8_t count;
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
