/* Plain C for any chip: reads lines of x y z (50 Hz, 4096 counts a g) and prints activities. */
#include <stdio.h>

#include "Ambler.h"

static const char *const names[] = AMBLER_MODEL_ANSWER_NAMES;
static AmblerRecogniser recogniser;

int main(void) {
    int x, y, z;
    while (scanf("%d %d %d", &x, &y, &z) == 3) {
        const int16_t accel_q12[3] = {(int16_t)x, (int16_t)y, (int16_t)z};
        if (ambler_recogniser_push(&recogniser, accel_q12)) {
            uint8_t features[AMBLER_MODEL_INPUTS];
            const AmblerAnswer answer = ambler_recognise(&recogniser, features);
            printf("%s,%d\n", names[answer.activity], answer.confidence);
        }
    }
    return 0;
}
