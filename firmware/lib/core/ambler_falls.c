#include "ambler_falls.h"

#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"

#define NEWEST (AMBLER_FALL_BLOCKS - 1)
#define IMPACT_PEAK 79 /* 1.4 g */
/* An impact is judged only with this many blocks before it. */
#define LEAST_BLOCKS_BEFORE 4

/* A fall needs the network's votes against it, of 65,025, to be under a bar. These are the bar's
 * limits, as base-2 logarithms with 8 fractional bits. */
#define MOST_DOUBT_Q8 3376 /* 14 % */
#define LEAST_DOUBT_Q8 1584

/* Added to a block's changes, so that it does not matter how noisy a sensor is at rest. */
#define NOISE_FLOOR_Q8 28

#define DOWN_FROM_Q14 12540 /* 45 degrees */
#define UP_WITHIN_Q14 8480  /* 30 degrees */
#define UP_AFTER_BLOCKS 5

/* A one-byte logarithm that rises by 32 for each doubling, and is zero where log2 is `zero_q8`. */
static AMBLER_OUT_OF_LINE uint8_t logarithm(uint16_t value, int16_t zero_q8) {
    return (uint8_t)ambler_clamp((ambler_log2_q8(value) - zero_q8) >> 3, 0, UINT8_MAX);
}

bool ambler_falls_push(AmblerFalls *falls, const AmblerJolt *jolt) {
    for (uint8_t axis = 0; axis < 3; axis++) {
        falls->sum_q8.axis[axis] += jolt->point_q10.axis[axis] >> 2;
    }
    falls->changes_q8 += (uint16_t)jolt->change_q10 >> 2;
    const int16_t length_q10 = jolt->length_q10;
    falls->peak_q10 = length_q10 > falls->peak_q10 ? length_q10 : falls->peak_q10;
    if (++falls->points < AMBLER_BLOCK_POINTS) {
        return false;
    }
    memmove(falls->blocks, falls->blocks + 1, NEWEST * sizeof *falls->blocks);
    AmblerBlock *newest = &falls->blocks[NEWEST];
    newest->up = falls->sum_q8;
    ambler_normalise(&newest->up);
    newest->peak = logarithm((uint16_t)falls->peak_q10, 8 * 256);
    newest->agitation = logarithm(falls->changes_q8 + NOISE_FLOOR_Q8, 5 * 256);
    if (!falls->held) { /* An impact may be judged with one block missing before it. */
        newest[-1] = *newest;
    }
    if (falls->held < AMBLER_FALL_BLOCKS) {
        falls->held++;
    }
    memset(&falls->sum_q8, 0, sizeof falls->sum_q8);
    falls->peak_q10 = falls->changes_q8 = falls->points = 0;
    return true;
}

/* Finds gravity's direction before the impact. It takes two blocks, which span most of a stride and
 * so even out the swing of a limb. */
static AMBLER_NOT_INLINED void posture_before(const AmblerFalls *falls, AmblerDirection *up) {
    *up = falls->blocks[0].up;
    ambler_blend(up, &falls->blocks[1].up, 2);
    ambler_normalise(up);
}

bool ambler_falls_describe(const AmblerFalls *falls, uint8_t inputs[AMBLER_FALL_INPUTS]) {
    if (falls->blocks[AMBLER_IMPACT_BLOCK].peak < IMPACT_PEAK ||
        falls->held < AMBLER_FALL_BLOCKS - AMBLER_IMPACT_BLOCK + LEAST_BLOCKS_BEFORE) {
        return false;
    }
    AmblerDirection before;
    posture_before(falls, &before);
    for (const AmblerBlock *block = falls->blocks; block <= &falls->blocks[NEWEST]; block++) {
        *inputs++ = block->peak;
        *inputs++ = block->agitation;
        *inputs++ = (uint8_t)(ambler_distance(&block->up, &before) >> 7);
    }
    return true;
}

bool ambler_falls_judge(AmblerFalls *falls, const AmblerNetwork *network) {
    /* Sport is full of impacts that nearly pass for falls. They raise the bar for a minute or so,
     * but gradually, so that the start of a fall does not count against the rest of it. */
    const uint16_t settled = falls->near_misses >> 3;
    falls->near_misses -= settled;
    falls->unrest += settled / 4 - (falls->unrest + 127) / 128;

    uint8_t inputs[AMBLER_FALL_INPUTS];
    if (falls->resting_blocks) {
        falls->resting_blocks--;
    } else if (ambler_falls_describe(falls, inputs)) {
        uint16_t votes[2] = {0, 0}; /* against and for */
        ambler_network_vote(network, inputs, AMBLER_FALL_INPUTS, votes, 2);
        const int16_t most_q8 =
            ambler_clamp(MOST_DOUBT_Q8 - (int32_t)falls->unrest * 8, LEAST_DOUBT_Q8, MOST_DOUBT_Q8);
        if (ambler_log2_q8(votes[0]) < most_q8) {
            falls->near_misses = 0;
            falls->resting_blocks = NEWEST;
            return true;
        }
        falls->near_misses += 4 * ambler_root(votes[1]);
    }
    return false;
}

void ambler_alarm_raise(AmblerAlarm *alarm, const AmblerFalls *falls) {
    /* A second fall before getting up does not show what upright is. */
    if (!alarm->raised) {
        posture_before(falls, &alarm->upright);
        alarm->was_down = false;
    }
    alarm->raised = true;
    alarm->upright_blocks = 0;
}

bool ambler_alarm_sees_upright(AmblerAlarm *alarm, const AmblerFalls *falls) {
    const int16_t tilt_q14 = ambler_distance(&falls->blocks[NEWEST].up, &alarm->upright);
    alarm->was_down |= tilt_q14 > DOWN_FROM_Q14;
    alarm->upright_blocks =
        alarm->was_down && tilt_q14 < UP_WITHIN_Q14 ? alarm->upright_blocks + 1 : 0;
    return alarm->upright_blocks >= UP_AFTER_BLOCKS;
}
