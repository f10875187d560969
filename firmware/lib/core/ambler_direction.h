/* Three-vectors for the features. A direction has length 1 at 14 fractional bits, or is zero. */
#ifndef AMBLER_DIRECTION_H
#define AMBLER_DIRECTION_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int16_t axis[3];
} AmblerDirection;

uint16_t ambler_length(const AmblerDirection *vector);

/* The part of `vector` along `direction`, on the vector's scale. Its length must fit 16 bits. */
int16_t ambler_along(const AmblerDirection *vector, const AmblerDirection *direction);

/* The distance between two vectors no longer than 2^14, at most 32767. Between directions it
 * stands in for the angle: 2^14 is 60 degrees. */
int16_t ambler_distance(const AmblerDirection *a, const AmblerDirection *b);

/* Scales a vector to a direction. Zero stays zero. */
void ambler_normalise(AmblerDirection *vector);

/* The direction of what is left of `vector` once its part along `up` is taken away. */
void ambler_level(AmblerDirection *level, const AmblerDirection *vector, const AmblerDirection *up);

void ambler_cross(AmblerDirection *product, const AmblerDirection *a, const AmblerDirection *b);

/* Moves `mean` one part in `parts` of the way to `vector`. */
void ambler_blend(AmblerDirection *mean, const AmblerDirection *vector, uint8_t parts);

#ifdef __cplusplus
}
#endif
#endif
