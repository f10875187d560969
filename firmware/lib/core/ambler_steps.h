/* Finds steps in the total acceleration, which is the same any way up.
 *
 * A small network judges each peak in the band of gait: how much evidence it gives of a walk, and
 * how many steps it would stand for. Those steps wait until the evidence is convincing, and are
 * then counted with their own times. docs/reference/events.md gives the method.
 */
#ifndef AMBLER_STEPS_H
#define AMBLER_STEPS_H

#include <stdbool.h>

#include "ambler_jolt.h"

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_WAITING_STEPS 16
#define AMBLER_STEP_DELAY_POINTS 2 /* how long after a footfall its filtered peak comes */
/* At this value the network's first output is convincing evidence, and its second is one step. */
#define AMBLER_STEP_SCALE 128

/* A state-variable filter. */
typedef struct {
    int16_t low, band;
} AmblerFilter;

/* One measure of the peaks in a run: its latest value, its mean, and twice its mean change. */
typedef struct {
    uint8_t latest, mean, change;
} AmblerTrend;

/* What the network is told of a peak. All but `stepping` are logarithms. */
typedef struct {
    AmblerTrend interval, height, stepping;
    uint8_t trough, envelope, resonance, agitation, vertical_agitation;
    uint8_t slow_part; /* what the first filter holds back, such as the swing of an arm */
    uint8_t swing;     /* the acceleration that is not gravity */
} AmblerStepInputs;

/* Times are in points of 40 ms. A run is a series of peaks with no pause. All zero is a start. */
typedef struct {
    /* The filters, the peak and the trough hold accelerations with 11 fractional bits. */
    AmblerFilter filters[2];
    int16_t peak, trough;
    /* The next four are running means of a signal's size, with two more fractional bits than it. */
    int16_t envelope;  /* of the filtered signal */
    int16_t resonance; /* of the first filter's output, which keeps more of the harmonics */
    int16_t agitation, vertical_agitation;
    AmblerStepInputs inputs;
    uint8_t since_peak;
    uint8_t interval;       /* between the last two peaks; zero at the first peak of a run */
    uint8_t pause_in;       /* the time until the run ends for want of a peak; zero between runs */
    uint8_t evidence;       /* that the waiting steps are real */
    uint8_t steps_a_minute; /* zero unless steps are being counted */
    uint8_t waiting;        /* how many of the latest steps are not yet counted */
    uint8_t ages[AMBLER_WAITING_STEPS]; /* of the latest steps, newest first */
} AmblerSteps;

/* Takes a point at 25 Hz. `stepping` is the probability, of 255, of an activity that may have
 * steps. Returns how many steps to count now. Their `ages` last until the next call. */
uint8_t ambler_steps_push(AmblerSteps *steps, const AmblerJolt *jolt,
                          const AmblerDirection *gravity_q10, uint8_t stepping);

/* The first half of `ambler_steps_push`, which fitting runs alone. Returns true if the point ends
 * a peak, which `inputs` and `interval` then describe. */
bool ambler_steps_find_peak(AmblerSteps *steps, const AmblerJolt *jolt,
                            const AmblerDirection *gravity_q10, uint8_t stepping);

#ifdef __cplusplus
}
#endif
#endif
