/* Finds movements between rests, and describes each in a form that depends little on its speed or
 * its size. ambler_gestures.h compares those descriptions with a model's templates. */
#ifndef AMBLER_MOVEMENTS_H
#define AMBLER_MOVEMENTS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A point is the mean of two samples. A movement has ended after this many points of rest. */
#define AMBLER_REST_POINTS 14
#define AMBLER_TRACE_POINTS 48
#define AMBLER_SHAPE_POINTS 16

/* A movement's description. The three logarithms are to base 2, in 16ths. */
typedef struct {
    int8_t shape[AMBLER_SHAPE_POINTS][3]; /* acceleration less its mean, scaled to an RMS of 32 */
    int8_t posture_q6[3];                 /* the direction of the mean acceleration */
    int8_t log_size;                      /* the RMS before scaling; 0 is 1/4 g */
    int8_t log_duration;                  /* 0 is 32 points */
    int8_t log_unrest;                    /* the motion before and after it, over its size */
} AmblerMovement;

/* All zero is a valid start. "Motion" is how fast the acceleration changes, in g. */
typedef struct {
    int16_t point_q10[3], fast_q10[3], slow_q10[3];
    int8_t drift_q10[3]; /* the steady part of the gap between the fast and the slow filter */
    bool half_a_point, started, moving;
    uint8_t rest_points;  /* since the motion was last above the threshold */
    int16_t peak_q14;     /* the most motion in the latest movement */
    int16_t noise_q14;    /* the usual motion at rest */
    int16_t recent_q14;   /* the mean motion over the last second or two */
    int16_t before_q14;   /* `recent_q14` when the trace began */
    int16_t resumed_q14;  /* `recent_q14` when the latest movement began */
    int16_t sum_q8[3];    /* of the points that the trace's next entry will average */
    uint8_t summed;       /* how many those are */
    uint8_t halvings;     /* each entry of the trace is the mean of 2 to this power of points */
    uint8_t length;       /* the entries in the trace */
    uint8_t latest_start; /* the latest movement's first entry; not 0 if it followed a pause */
    int8_t trace_q5[AMBLER_TRACE_POINTS][3];
} AmblerMovements;

/* Takes a sample at 50 Hz and 4096 counts a g. True if a movement ended AMBLER_REST_POINTS ago. */
bool ambler_movements_push(AmblerMovements *movements, const int16_t accel_q12[3]);

/* Describes the movement that has just ended. `with_earlier` includes those that led up to it with
 * only short pauses between, of which there are some if `latest_start` is not 0. */
void ambler_movements_describe(const AmblerMovements *movements, bool with_earlier,
                               AmblerMovement *movement);

/* Marks the movement that has just ended as explained, so that it has no bearing on the next. */
void ambler_movements_forget(AmblerMovements *movements);

/* The sum of the absolute differences between two rows of bytes. */
uint16_t ambler_difference(const int8_t *a, const int8_t *b, uint8_t count);

#ifdef __cplusplus
}
#endif
#endif
