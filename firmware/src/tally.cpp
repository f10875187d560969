#include "tally.h"

#include "ambler_events.h"
#include "ambler_kernels.h"
#include "cues.h"
#include "link.h"

static const bool BUILT = AMBLER_STEPS || AMBLER_FALLS;

static AmblerEvents events;

static AMBLER_OUT_OF_LINE void send(uint32_t sample, AmblerTally &tally, uint8_t count) {
    cues_follow_events(events.totals[AMBLER_STEP], events.alarm.raised);
    link_send(AMBLER_FRAME_KIND_TALLY, sample, &tally, ambler_events_tally(&events, &tally, count));
}

// Not inlined, so that its frame is off the stack before the recogniser's deep one.
AMBLER_OUT_OF_LINE void tally_take(uint32_t sample, const int16_t accel_q12[3], uint8_t stepping) {
    AmblerTally tally;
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
    AmblerTally tally;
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
