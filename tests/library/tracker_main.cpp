// Feeds the class rows of four floats: a time, and x, y and z. Its frames go to standard output.
// The exit status is 3 if `begin` refuses, and 4 if the samples came at another rate.
#include <stdlib.h>

#include <Ambler.h>

uint32_t now_us;

int main(int, char **arguments) {
    static AmblerTracker tracker;
    Print out;
    if (!tracker.begin(strtof(arguments[1], nullptr), strtof(arguments[2], nullptr))) {
        return 3;
    }
    tracker.streamTo(out, 0xABCD);
    for (float row[4]; fread(row, sizeof row, 1, stdin);) {
        const uint32_t before_us = now_us;
        now_us = uint32_t(row[0] * 1e6);
        if (now_us - before_us > 500000) {
            tracker.gap();
        }
        if (tracker.update(row[1], row[2], row[3])) {
            fprintf(stderr, "%s,%.0f,%d\n", tracker.activityName(), tracker.confidence() * 255,
                    tracker.is(AMBLER_ACTIVITY_ON_FOOT));
        }
    }
    fprintf(stderr, "%u\n", unsigned(tracker.steps()));
    return tracker.rateIsWrong() ? 4 : 0;
}
