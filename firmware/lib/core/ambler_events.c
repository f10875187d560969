#include "ambler_events.h"

#include <stddef.h>
#include <string.h>

#include "ambler_fall_network.h"
#include "ambler_integer.h"
#include "ambler_kernels.h"

#ifdef AMBLER_RUNTIME_MODEL
#define COUNTS_STEPS(events) (!(events)->skips_steps)
#else
#define COUNTS_STEPS(events) true
#endif

#if AMBLER_STEPS || AMBLER_FALLS
/* Counts an event and writes it to `found`. Returns the place for the next one. */
static AMBLER_NOT_INLINED AmblerEvent *report(AmblerEvents *events, AmblerEvent *found,
                                              uint8_t kind, uint8_t age) {
    events->totals[kind]++;
    found->kind = kind;
    found->age = age;
    return found + 1;
}
#endif

#if AMBLER_FALLS
static const AmblerNetwork *fall_network(const AmblerEvents *events) {
#ifdef AMBLER_RUNTIME_MODEL
    if (events->fall_network) {
        return events->fall_network;
    }
#endif
    (void)events;
    return &ambler_fall_network;
}
#endif

/* Adds a sample to `events->jolt`. Returns true at every second one, which completes a point. */
static bool measure_jolt(AmblerEvents *events, const int16_t accel_q12[3]) {
    AmblerJolt *jolt = &events->jolt;
    const bool second = events->half_a_point;
    events->half_a_point = !second;
    AmblerDirection change_q10;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t value = accel_q12[axis] >> 3;
        if (second) {
            value += jolt->point_q10.axis[axis];
            change_q10.axis[axis] = events->has_last ? value - events->last_q10.axis[axis] : 0;
            events->last_q10.axis[axis] = value;
            events->gravity_q10.axis[axis] += (value - events->gravity_q10.axis[axis]) >> 4;
        }
        jolt->point_q10.axis[axis] = value;
    }
    if (second) {
        events->has_last = true;
        jolt->length_q10 = (int16_t)ambler_length(&jolt->point_q10);
        jolt->change_q10 = ambler_clamp(ambler_length(&change_q10), 0, 16383);
        const int32_t rise_q20 = ambler_dot(change_q10.axis, events->gravity_q10.axis, 3);
        jolt->rise_q10 = ambler_clamp(rise_q20 >> 8, -32767, 32767) >> 2;
    }
    return second;
}

uint8_t ambler_events_push(AmblerEvents *events, const int16_t accel_q12[3], uint8_t stepping,
                           AmblerEvent found[AMBLER_MOST_EVENTS]) {
    if (!measure_jolt(events, accel_q12)) {
        return 0;
    }
    AmblerEvent *next = found;
    uint8_t steps = 0;
#if AMBLER_STEPS
    if (COUNTS_STEPS(events)) {
        steps = ambler_steps_push(&events->steps, &events->jolt, &events->gravity_q10, stepping);
        for (uint8_t step = steps; step; step--) {
            next = report(events, next, AMBLER_STEP, events->steps.ages[step - 1]);
        }
    }
#else
    (void)stepping;
#endif
#if AMBLER_FALLS
    /* A fall's own jolts may be counted as the last steps of a walk. */
    bool got_up = steps && !events->falls.resting_blocks;
    AmblerAlarm *alarm = &events->alarm;
    if (ambler_falls_push(&events->falls, &events->jolt)) {
        if (ambler_falls_judge(&events->falls, fall_network(events))) {
            ambler_alarm_raise(alarm, &events->falls);
            next = report(events, next, AMBLER_FALL, AMBLER_FALL_AGE);
            got_up = false;
        }
        got_up |= alarm->raised && ambler_alarm_sees_upright(alarm, &events->falls);
    }
    if (got_up && alarm->raised) {
        alarm->raised = false;
        next = report(events, next, AMBLER_GOT_UP, 0);
    }
#else
    (void)steps;
#endif
    return (uint8_t)(next - found);
}

void ambler_events_gap(AmblerEvents *events) {
    memset(&events->jolt, 0, sizeof *events - offsetof(AmblerEvents, jolt));
}

bool ambler_events_dismiss(AmblerEvents *events) {
    const bool raised = AMBLER_FALLS && events->alarm.raised;
    events->alarm.raised = false;
    events->totals[AMBLER_DISMISSED] += raised;
    return raised;
}

uint8_t ambler_events_tally(const AmblerEvents *events, AmblerTally *tally, uint8_t found) {
    memcpy(tally->totals, events->totals, sizeof tally->totals);
    tally->flags = (AMBLER_STEPS ? AMBLER_COUNTS_STEPS : 0) |
                   (AMBLER_FALLS ? AMBLER_FINDS_FALLS : 0) |
                   (AMBLER_FALLS && events->alarm.raised ? AMBLER_ALARM_RAISED : 0);
#if AMBLER_STEPS
    tally->steps_a_minute = events->steps.steps_a_minute;
#else
    tally->steps_a_minute = 0;
#endif
    return AMBLER_TALLY_BYTES(found);
}
