/* One sample in, and out an AmblerGesture that is all zero unless the sample completed one. */
#include <string.h>

#include "ambler_gestures.h"
#include "subject.h"

void subject(const void *input, void *output) {
    static AmblerGestures gestures;
    memset(output, 0, sizeof(AmblerGesture));
    ambler_gestures_push(&gestures, input, output);
}
