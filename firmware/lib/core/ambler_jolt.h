/* The input of the step counter and the fall detector: a point, which is the mean of two samples,
 * and how it differs from the last one. */
#ifndef AMBLER_JOLT_H
#define AMBLER_JOLT_H

#include "ambler_direction.h"

typedef struct {
    AmblerDirection point_q10;
    int16_t length_q10;
    int16_t change_q10; /* the distance from the last point */
    int16_t rise_q10;   /* the part of that change which lies along gravity */
} AmblerJolt;

#endif
