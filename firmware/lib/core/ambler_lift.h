/* Whether the wearer last got up or sat down, from the vertical acceleration of that movement. */
#ifndef AMBLER_LIFT_H
#define AMBLER_LIFT_H

#include "ambler_motion.h"

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_LIFT_FIFTHS 10

/* All zero is a valid start. */
typedef struct {
    union {
        int16_t excess_q10[AMBLER_LIFT_FIFTHS]; /* g over 1 g, in the last fifths of a second */
        struct {
            int32_t bias_q18;  /* g: how far this sensor at rest reads from 1 g */
            int32_t speed_q18; /* g x 1/25 s, upwards */
        } version_1;
    } memory;
    int8_t peak; /* of the last burst of movement: above 0 for a rise, and 0 on foot */
    uint8_t burst_windows_left;
} AmblerLift;

/* Takes in the newer half of a window's length signal. */
void ambler_lift_track(AmblerLift *lift, const AmblerSignal *length, bool stepping,
                       const AmblerModel *model);

#ifdef __cplusplus
}
#endif
#endif
