/* Products in which one factor is a fraction, 32768 being 1. The factors may not both be -32768. */
#ifndef AMBLER_Q15_H
#define AMBLER_Q15_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* a * b / 32768, rounded to the nearest. */
int16_t ambler_q15_multiply(int16_t a, int16_t b);

/* Adds a * b / 32768 to the upper half of `sum`, whose lower half keeps the fraction. */
void ambler_q15_accumulate(int16_t a, int16_t b, int32_t *sum);

/* The sum of the three products a[i] * b[i] / 32768. */
int16_t ambler_q15_dot(const int16_t a[3], const int16_t b[3]);

/* Multiplies each element by factor / 32768. `scaled` may be `vector`. */
void ambler_q15_scale(const int16_t vector[3], int16_t factor, int16_t scaled[3]);

/* Accumulates each element times factor / 32768 into its own sum. */
void ambler_q15_add_scaled(const int16_t vector[3], int16_t factor, int32_t sum[3]);

#ifdef __cplusplus
}
#endif

#endif
