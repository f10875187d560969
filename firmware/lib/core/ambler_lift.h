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
    int16_t excess_q10[AMBLER_LIFT_FIFTHS]; /* g over 1 g, in the last fifths of a second */
    int8_t peak; /* the last burst of movement: above 0 for a rise, below for a drop, 0 on foot */
    uint8_t burst_windows_left;
} AmblerLift;

/* Updates the lift from the newer half of a window's length signal. Walking clears it. */
void ambler_lift_track(AmblerLift *lift, const AmblerSignal *length, bool walking);

/* How far one point of a length signal lies above 1 g. */
int32_t ambler_excess_q15(const AmblerSignal *length, uint8_t point);

/* Makes `rise` the peak if it is large enough, and the largest of this burst of movement. */
void ambler_lift_keep_peak(AmblerLift *lift, int32_t rise);

#ifdef __cplusplus
}
#endif
#endif
