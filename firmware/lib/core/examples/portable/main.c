/* Plain C for any chip: reads lines of x y z (50 Hz, 4096 counts a g) and prints activities,
 * and the steps and falls so far. */
#include <stdio.h>

#include "Ambler.h"

static const char *const names[] = AMBLER_MODEL_ANSWER_NAMES;
static AmblerRecogniser recogniser;
static AmblerEvents events;

int main(void) {
    int x, y, z;
    while (scanf("%d %d %d", &x, &y, &z) == 3) {
        const int16_t accel_q12[3] = {(int16_t)x, (int16_t)y, (int16_t)z};
        AmblerEvent found[AMBLER_MOST_EVENTS];
        ambler_events_push(&events, accel_q12, recogniser.stepping, found);
        if (ambler_recogniser_push(&recogniser, accel_q12)) {
            uint8_t features[AMBLER_MODEL_INPUTS];
            const AmblerAnswer answer = ambler_recognise(&recogniser, features);
            printf("%s,%d,%ld,%ld\n", names[answer.activity], answer.confidence,
                   (long)events.totals[AMBLER_STEP], (long)events.totals[AMBLER_FALL]);
        }
    }
    return 0;
}
