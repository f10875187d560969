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
#define MOST_DOUBT_Q8 3740 /* 38 % */
#define LEAST_DOUBT_Q8 1584

/* A block is calm up to this agitation, which is a change of 0.09 g a point. That is far above any
 * sensor's noise, and below walking. */
#define CALM_AGITATION 96
/* A pause of this many calm blocks, 26 s, does not yet count as a rest. */
#define PAUSE_BLOCKS 64

/* A dropped device is weightless all the way down, and 7 points are a drop of 0.4 m. A falling body
 * is partly held up by its legs. The limit leaves room for the pull of a device's own spin. */
#define WEIGHTLESS_Q10 460 /* 0.45 g */
#define DROP_POINTS 7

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
    if (length_q10 >= WEIGHTLESS_Q10) {
        falls->weightless_points = 0;
    } else if (falls->weightless_points < DROP_POINTS - 1) {
        falls->weightless_points++;
    } else {
        falls->resting_blocks = NEWEST;
    }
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

/* Counts the oldest block towards a rest, so that a fall's own motion does not end the rest before
 * it. Motion takes away twice what calm adds: turning over leaves a rest, and a walk ends it. */
static void count_calm(AmblerFalls *falls) {
    const int8_t change = falls->blocks[0].agitation <= CALM_AGITATION ? 1 : -2;
    falls->calm_blocks = (uint8_t)ambler_clamp(falls->calm_blocks + change, 0, UINT8_MAX);
}

/* The bar for the network's votes against a fall. On a wrist, an arm that drops onto a mattress
 * looks like a soft fall, and only the rest before it tells them apart. */
static int16_t most_doubt_q8(const AmblerFalls *falls) {
    const uint8_t rest = falls->calm_blocks > PAUSE_BLOCKS ? falls->calm_blocks - PAUSE_BLOCKS : 0;
    const int32_t caution = (int32_t)(uint16_t)(falls->unrest + rest) * 6;
    return ambler_clamp(MOST_DOUBT_Q8 - caution, LEAST_DOUBT_Q8, MOST_DOUBT_Q8);
}

bool ambler_falls_judge(AmblerFalls *falls, const AmblerNetwork *network) {
    count_calm(falls);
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
        if (ambler_log2_q8(votes[0]) < most_doubt_q8(falls)) {
            falls->near_misses = 0;
            falls->resting_blocks = NEWEST;
            return true;
        }
        /* The fourth root of the votes lets many faint near misses count for more than one close
         * one, which may be the start of a fall. */
        falls->near_misses += 3 * ambler_root((uint16_t)(ambler_root(votes[1]) << 8));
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
