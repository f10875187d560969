/* Runs the recogniser and the events over samples from standard input, to be built with sanitizers.
 */
#include <assert.h>
#include <stdio.h>

#include "ambler_events.h"
#include "ambler_integer.h"
#include "ambler_recogniser.h"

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

int main(void) {
    static AmblerRecogniser recogniser;
    static AmblerEvents events, eager; /* the second is always told that the wearer is on foot */
    AmblerEvent found[AMBLER_MOST_EVENTS];
    int16_t accel_q12[3];
    check_integer_helpers();
    while (fread(accel_q12, sizeof accel_q12, 1, stdin)) {
        ambler_events_push(&events, accel_q12, recogniser.stepping, found);
        ambler_events_push(&eager, accel_q12, UINT8_MAX, found);
        if (ambler_recogniser_push(&recogniser, accel_q12)) {
            uint8_t features[AMBLER_MODEL_INPUTS];
            const AmblerAnswer answer = ambler_recognise(&recogniser, features);
            fwrite(features, sizeof features, 1, stdout);
            fwrite(&answer, sizeof answer, 1, stdout);
        }
    }
    return 0;
}
