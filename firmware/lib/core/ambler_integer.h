/* Integer arithmetic that the features share. */
#ifndef AMBLER_INTEGER_H
#define AMBLER_INTEGER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

int16_t ambler_clamp(int32_t value, int16_t lowest, int16_t highest);

/* Moves `mean` one part in `parts` of the way to `value`: a step of a running mean. */
int16_t ambler_approach(int16_t mean, int16_t value, uint8_t parts);

/* The sum of a[i] * b[i], modulo 2 to the 32. `count` is at least 1. */
int32_t ambler_dot(const int16_t *a, const int16_t *b, uint8_t count);
int32_t ambler_byte_dot(const int8_t *a, const int8_t *b, uint8_t count);

/* The sum of weights[i] * (inputs[i] - 128). The weights are int8, in flash. */
int32_t ambler_weigh(const uint8_t *weights, const uint8_t *inputs, uint8_t count);

/* Divides, and rounds towards zero, as `/` does. */
int32_t ambler_divide(int32_t value, uint16_t divisor);

/* The square root, rounded down. */
uint16_t ambler_root(uint32_t value);

/* 256 x log2(value), within 3; zero for zero. */
int16_t ambler_log2_q8(uint32_t value);

#ifdef __cplusplus
}
#endif
#endif
