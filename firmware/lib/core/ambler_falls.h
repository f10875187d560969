/* Finds falls, and the getting up that cancels their alarm. This is no safety or medical device.
 *
 * Motion is summed up in blocks of 0.4 s. A small network judges each impact from the 2 s before it
 * and the 2.8 s after. It must be surer during sport and after a long rest, and a long free fall is
 * taken for a dropped device. docs/reference/events.md gives the method.
 */
#ifndef AMBLER_FALLS_H
#define AMBLER_FALLS_H

#include <stdbool.h>

#include "ambler_jolt.h"
#include "ambler_network.h"

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_BLOCK_POINTS 10
#define AMBLER_FALL_BLOCKS 13
#define AMBLER_IMPACT_BLOCK 5
#define AMBLER_FALL_INPUTS (3 * AMBLER_FALL_BLOCKS)
/* How long ago the impact was when a fall is reported, in points. */
#define AMBLER_FALL_AGE                                                                            \
    ((AMBLER_FALL_BLOCKS - AMBLER_IMPACT_BLOCK) * AMBLER_BLOCK_POINTS - AMBLER_BLOCK_POINTS / 2)

typedef struct {
    AmblerDirection up;
    uint8_t peak, agitation; /* logarithms of the largest length, and of the summed changes */
} AmblerBlock;

/* All zero is a valid start. */
typedef struct {
    AmblerBlock blocks[AMBLER_FALL_BLOCKS]; /* oldest first */
    uint8_t held;                           /* how many of them are filled */
    uint8_t resting_blocks;       /* no impact is judged for a while after a fall or a drop */
    uint16_t near_misses, unrest; /* recent near misses drain into unrest, which raises the bar */
    uint8_t calm_blocks;          /* how long the wearer has been at rest, which also raises it */
    uint8_t weightless_points;    /* the length of the free fall under way */
    /* The block under way. */
    AmblerDirection sum_q8;
    int16_t peak_q10;
    uint16_t changes_q8;
    uint8_t points;
} AmblerFalls;

/* Takes a point at 25 Hz. True when it completes a block. */
bool ambler_falls_push(AmblerFalls *falls, const AmblerJolt *jolt);

/* Writes the network's inputs. Returns false, and writes none, if there is no impact to judge. */
bool ambler_falls_describe(const AmblerFalls *falls, uint8_t inputs[AMBLER_FALL_INPUTS]);

/* Returns true if the blocks hold a fall. Call it after each block. */
bool ambler_falls_judge(AmblerFalls *falls, const AmblerNetwork *network);

/* The alarm, which is raised from a fall until the wearer is up again. */
typedef struct {
    bool raised;
    bool was_down;
    uint8_t upright_blocks;
    AmblerDirection upright; /* the posture before the fall */
} AmblerAlarm;

void ambler_alarm_raise(AmblerAlarm *alarm, const AmblerFalls *falls);

/* True once the wearer has left the earlier posture and come back to it. Call after each block. */
bool ambler_alarm_sees_upright(AmblerAlarm *alarm, const AmblerFalls *falls);

#ifdef __cplusplus
}
#endif
#endif
