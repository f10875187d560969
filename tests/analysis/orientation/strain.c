/* A subject for the meter, or with NATIVE a program, that takes nine counts, a period and an order
 * to restart, so that one run can cover many starts and rates. */
#include <string.h>

#include "ambler_orientation.h"
#include "subject.h"

enum { CARRY_ON, RESTART, REALIGN };

static AmblerOrientation filter;

void subject(const void *input, void *output) {
    const int16_t *words = input;
    if (words[10] == RESTART) {
        memset(&filter, 0, sizeof filter);
    } else if (words[10] == REALIGN) {
        ambler_orientation_realign(&filter);
    }
    ambler_orientation_update(&filter, words, words + 3, words + 6, (uint16_t)words[9]);
    ambler_orientation_quaternion(&filter, output);
}

#ifdef NATIVE
#include <stdio.h>

int main(void) {
    int16_t words[11], quaternion[4];
    while (fread(words, sizeof words, 1, stdin)) {
        subject(words, quaternion);
        fwrite(quaternion, sizeof quaternion, 1, stdout);
    }
    return 0;
}
#endif
