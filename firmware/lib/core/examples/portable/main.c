/* Plain C for any chip: reads lines of x y z (50 Hz, 4096 counts a g) and prints activities,
 * and the steps and falls so far. A gesture, if the model has any, gets a line of its own. */
#include <stdio.h>

#include "Ambler.h"

static const char *const names[] = AMBLER_MODEL_ANSWER_NAMES;
static long steps, falls;

static void keep_totals(void *user, const AmblerTally *tally, uint8_t count) {
    (void)user, (void)count;
    steps = (long)tally->totals[AMBLER_STEP];
    falls = (long)tally->totals[AMBLER_FALL];
}

static void print_activity(void *user, const AmblerActivity *activity) {
    (void)user;
    const AmblerAnswer answer = activity->prediction;
    printf("%s,%d,%ld,%ld\n", names[answer.activity], answer.confidence, steps, falls);
}

#if AMBLER_GESTURES
static void print_gesture(void *user, const AmblerGesture *found) {
    static const char *const gesture_names[] = AMBLER_MODEL_GESTURE_NAMES;
    (void)user;
    printf("gesture:%s,%d,%ld,%ld\n", gesture_names[found->gesture], found->confidence, steps,
           falls);
}

static const AmblerListener listener = {keep_totals, print_activity, print_gesture};
#else
static const AmblerListener listener = {keep_totals, print_activity};
#endif

int main(void) {
    static AmblerTrackerState tracker;
    int x, y, z;
    while (scanf("%d %d %d", &x, &y, &z) == 3) {
        const int16_t accel_q12[3] = {(int16_t)x, (int16_t)y, (int16_t)z};
        ambler_tracker_push(&tracker, accel_q12, &listener, NULL);
    }
    return 0;
}
