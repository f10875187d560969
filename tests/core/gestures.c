/* Prints each gesture in the samples from standard input, to be built with sanitizers. */
#include <stdio.h>

#include "ambler_gestures.h"

int main(void) {
    static AmblerGestures gestures;
    static const char names[][AMBLER_MODEL_GESTURE_NAME_BYTES] = AMBLER_MODEL_GESTURE_NAMES;
    int16_t accel_q12[3];
    for (long sample = 0; fread(accel_q12, sizeof accel_q12, 1, stdin); sample++) {
        AmblerGesture found;
        if (ambler_gestures_push(&gestures, accel_q12, &found)) {
            printf("%ld %d %s\n", sample, found.confidence, names[found.gesture]);
        }
    }
    return 0;
}
