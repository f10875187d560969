/* Steps and falls, from the samples that the recogniser takes. */
#ifndef AMBLER_EVENTS_H
#define AMBLER_EVENTS_H

#include <stddef.h>

#include "ambler_falls.h"
#include "ambler_model.h" /* model.h may leave steps or falls out, to make room */
#include "ambler_steps.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Define either as 0, for every file, to leave that part out. */
#ifndef AMBLER_STEPS
#define AMBLER_STEPS 1
#endif
#ifndef AMBLER_FALLS
#define AMBLER_FALLS 1
#endif

/* Frames carry these numbers. The last two are the ways in which a fall's alarm ends. */
enum { AMBLER_STEP, AMBLER_FALL, AMBLER_GOT_UP, AMBLER_DISMISSED, AMBLER_EVENT_KINDS };

#define AMBLER_MOST_EVENTS (AMBLER_WAITING_STEPS + 2)

typedef struct {
    uint8_t kind;
    uint8_t age; /* it happened twice this many samples before the latest */
} AmblerEvent;

/* All zero is a valid start. */
typedef struct {
    uint32_t totals[AMBLER_EVENT_KINDS];
    AmblerAlarm alarm;
#ifdef AMBLER_RUNTIME_MODEL
    const AmblerNetwork *fall_network; /* null for the one compiled in */
    bool skips_steps;
#endif
    /* A gap clears the members from here on. */
    AmblerJolt jolt;
    AmblerDirection last_q10, gravity_q10;
    bool half_a_point, has_last;
#if AMBLER_STEPS
    AmblerSteps steps;
#endif
#if AMBLER_FALLS
    AmblerFalls falls;
#endif
} AmblerEvents;

enum { AMBLER_COUNTS_STEPS = 1, AMBLER_FINDS_FALLS = 2, AMBLER_ALARM_RAISED = 4 };

/* The payload of a Tally frame. */
typedef struct {
    uint32_t totals[AMBLER_EVENT_KINDS];
    uint8_t flags;
    uint8_t steps_a_minute;
    AmblerEvent found[AMBLER_MOST_EVENTS];
} AmblerTally;

/* The size of a tally that has that many events. */
#define AMBLER_TALLY_BYTES(found_count)                                                            \
    ((uint8_t)(offsetof(AmblerTally, found) + (found_count) * sizeof(AmblerEvent)))

/* Takes each sample, with the recogniser's `stepping` as it was before that sample. Returns how
 * many events it left in `found`. */
uint8_t ambler_events_push(AmblerEvents *events, const int16_t accel_q12[3], uint8_t stepping,
                           AmblerEvent found[AMBLER_MOST_EVENTS]);

/* Fills in the rest of a tally that has `found` events, and returns how many bytes of it to send.
 */
uint8_t ambler_events_tally(const AmblerEvents *events, AmblerTally *tally, uint8_t found);

/* Starts afresh after lost samples, but keeps the totals and a raised alarm. */
void ambler_events_gap(AmblerEvents *events);

/* Ends a fall's alarm, as when the wearer presses a button. Returns false if none was raised. */
bool ambler_events_dismiss(AmblerEvents *events);

#ifdef __cplusplus
}
#endif
#endif
