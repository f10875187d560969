/* A subject that puts two vectors and three sums through every Q15 routine. */
#include <string.h>

#include "ambler_q15.h"
#include "subject.h"

void subject(const void *input, void *output) {
    const int16_t *a = input, *b = a + 3;
    int32_t *sums = output;
    int16_t *words = (int16_t *)(sums + 4);
    memcpy(sums, b + 3, 4 * sizeof *sums);
    ambler_q15_add_scaled(a, b[0], sums);
    ambler_q15_accumulate(a[1], b[1], sums + 3);
    ambler_q15_scale(a, b[2], words);
    words[3] = ambler_q15_multiply(a[0], b[1]);
    words[4] = ambler_q15_dot(a, b);
}
