/* The measures of a signal's shape, as loops that a computer's compiler turns into vector
 * instructions. Each loop has a fixed length and no branch. The zeros that pad a shape change no
 * result, so these give the same bits as the portable forms in ambler_measures.c. */
#include "ambler_measures.h"

#if AMBLER_HOST_KERNELS

#include <stdlib.h>

#include "ambler_integer.h"

#define MIDDLE 128

static int16_t lowest(const int16_t *values) {
    int16_t least = 0;
    for (int point = 0; point < AMBLER_PADDED_POINTS; point++) {
        least = values[point] < least ? values[point] : least;
    }
    return least;
}

static int16_t highest(const int16_t *values) {
    int16_t most = 0;
    for (int point = 0; point < AMBLER_PADDED_POINTS; point++) {
        most = values[point] > most ? values[point] : most;
    }
    return most;
}

static uint16_t sum_of_sizes(const int16_t *values) {
    uint16_t sum = 0;
    for (int point = 0; point < AMBLER_PADDED_POINTS; point++) {
        sum += (uint16_t)abs(values[point]);
    }
    return sum;
}

static int16_t sum_of_signs(const int16_t *values) {
    int16_t sum = 0;
    for (int point = 0; point < AMBLER_PADDED_POINTS; point++) {
        sum += (values[point] > 0) - (values[point] < 0);
    }
    return sum;
}

static int16_t skew(const int16_t *values) {
    uint16_t above = 0, below = 0;
    for (int point = 0; point < AMBLER_PADDED_POINTS; point++) {
        const uint16_t square = (uint16_t)(values[point] * values[point]);
        above += values[point] > 0 ? square : 0;
        below += values[point] < 0 ? square : 0;
    }
    return (int16_t)ambler_divide(((int32_t)above - below) * 160, above + below + 200);
}

static uint16_t sway(const int16_t *values, uint8_t count) {
    uint16_t sum = 0;
    int16_t integral = 0;
    for (int point = 0; point < count; point++) {
        integral += values[point];
        sum += (uint16_t)abs(integral);
    }
    return sum;
}

int16_t ambler_measure_padded_shape(uint8_t kind, const int16_t *padded_q5, uint8_t lag) {
    const int16_t count = AMBLER_SIGNAL_POINTS - lag;
    int16_t differences[AMBLER_PADDED_POINTS];
    const int16_t *values = padded_q5;
    if (lag) {
        for (int16_t point = 0; point < AMBLER_PADDED_POINTS; point++) {
            const int16_t difference = padded_q5[point + lag] - padded_q5[point];
            differences[point] = point < count ? difference / 2 : 0;
        }
        values = differences;
    }
    switch (kind) {
    case AMBLER_SKEW:
    case AMBLER_STEP_SKEW:
        return MIDDLE + skew(values);
    case AMBLER_SWAY:
        return (ambler_log2_q8(sway(values, (uint8_t)count)) - 9 * 256) / 6;
    case AMBLER_LOWEST:
        return -2 * lowest(values);
    case AMBLER_HIGHEST:
        return 2 * highest(values);
    case AMBLER_RISING:
        return MIDDLE + 4 * sum_of_signs(values);
    default:
        return (int16_t)(sum_of_sizes(values) / 6);
    }
}

#endif
