#include "tally.h"

#include <stddef.h>
#include <string.h>

#include "ambler_events.h"
#include "ambler_kernels.h"
#include "cues.h"
#include "link.h"

static const bool BUILT = AMBLER_STEPS || AMBLER_FALLS;

enum : uint8_t { COUNTS_STEPS = 1, FINDS_FALLS = 2, ALARM = 4 };

struct Tally {
    uint32_t totals[AMBLER_EVENT_KINDS];
    uint8_t flags;
    uint8_t steps_a_minute;
    AmblerEvent found[AMBLER_MOST_EVENTS];
};

static AmblerEvents events;

static AMBLER_OUT_OF_LINE void send(uint32_t sample, Tally &tally, uint8_t count) {
    memcpy(tally.totals, events.totals, sizeof tally.totals);
    tally.flags = (AMBLER_STEPS ? COUNTS_STEPS : 0) | (AMBLER_FALLS ? FINDS_FALLS : 0) |
                  (events.alarm.raised ? ALARM : 0);
    tally.steps_a_minute = events.steps.steps_a_minute;
    cues_follow_events(events.totals[AMBLER_STEP], events.alarm.raised);
    link_send(AMBLER_FRAME_KIND_TALLY, sample, &tally,
              offsetof(Tally, found) + count * sizeof *tally.found);
}

// Not inlined, so that its frame is off the stack before the recogniser's deep one.
AMBLER_OUT_OF_LINE void tally_take(uint32_t sample, const int16_t accel_q12[3], uint8_t stepping) {
    Tally tally;
    if (uint8_t count = BUILT ? ambler_events_push(&events, accel_q12, stepping, tally.found) : 0) {
        send(sample, tally, count);
    }
}

void tally_gap() {
    if (BUILT) {
        ambler_events_gap(&events);
    }
}

static AMBLER_OUT_OF_LINE void send_totals(uint32_t sample, bool dismissed) {
    Tally tally;
    tally.found[0] = {AMBLER_DISMISSED, 0};
    send(sample, tally, dismissed);
}

void tally_repeat(uint32_t sample) {
    if (BUILT) {
        send_totals(sample, false);
    }
}

bool tally_dismiss_alarm(uint32_t sample) {
    bool dismissed = AMBLER_FALLS && ambler_events_dismiss(&events);
    if (dismissed) {
        send_totals(sample, true);
    }
    return dismissed;
}
