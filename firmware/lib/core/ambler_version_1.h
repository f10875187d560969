/* The state that only feature version 1 needs. */
#ifndef AMBLER_VERSION_1_H
#define AMBLER_VERSION_1_H

#include <stdint.h>

typedef struct {
    int32_t bias_q18;  /* g: how far this sensor at rest reads from 1 g */
    int32_t speed_q18; /* g x 1/25 s, upwards */
} AmblerVersion1State;

#endif
