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

/* A sum of up to 255 products of signed bytes. Given one 32-bit sum, avr-gcc would widen each
 * factor and call its library, which takes three times as long. */
typedef struct {
    int16_t high;
    uint16_t low;
} AmblerByteProducts;

static inline void ambler_add_product(AmblerByteProducts *sum, int8_t a, int8_t b) {
    const int16_t product = (int16_t)(a * b);
    sum->high = (int16_t)(sum->high + (int8_t)(product >> 8));
    sum->low = (uint16_t)(sum->low + (uint8_t)product);
}

static inline int32_t ambler_total(AmblerByteProducts sum) {
    return (int32_t)sum.high * 256 + sum.low;
}

/* The square root, rounded down. */
uint16_t ambler_root(uint32_t value);

/* 256 x log2(value), within 3; zero for zero. */
int16_t ambler_log2_q8(uint32_t value);

#ifdef __cplusplus
}
#endif
#endif
