/* Runs the tracker over samples from standard input, to be built with sanitizers. */
#include <assert.h>
#include <stdio.h>

#include "ambler_integer.h"
#include "ambler_tracker.h"

static void check_integer_helpers(void) {
    for (uint64_t value = 0; value <= UINT32_MAX; value += value / 64 + 1) {
        const uint64_t root = ambler_root((uint32_t)value);
        assert(root * root <= value && (root + 1) * (root + 1) > value);
    }
    for (uint8_t bit = 1; bit < 32; bit++) {
        assert(ambler_log2_q8((uint32_t)1 << bit) == 256 * bit);
        const int one_and_a_half = ambler_log2_q8((uint32_t)3 << (bit - 1)) - 256 * bit;
        assert(one_and_a_half >= 149 && one_and_a_half <= 151);
    }
}

static void ignore_tally(void *user, const AmblerTally *tally, uint8_t count) {
    (void)user, (void)tally, (void)count;
}

static void write_activity(void *file, const AmblerActivity *activity) {
    fwrite(activity->features, sizeof activity->features, 1, file);
    fwrite(&activity->prediction, sizeof activity->prediction, 1, file);
}

int main(void) {
    static AmblerTrackerState tracker;
    static AmblerEvents eager; /* is always told that the wearer is on foot */
    const AmblerListener listener = {.on_tally = ignore_tally, .on_activity = write_activity};
    AmblerEvent found[AMBLER_MOST_EVENTS];
    int16_t accel_q12[3];
    check_integer_helpers();
    while (fread(accel_q12, sizeof accel_q12, 1, stdin)) {
        ambler_tracker_push(&tracker, accel_q12, &listener, stdout);
        ambler_events_push(&eager, accel_q12, UINT8_MAX, found);
    }
    return 0;
}
