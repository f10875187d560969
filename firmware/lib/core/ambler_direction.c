#include "ambler_direction.h"

#include "ambler_integer.h"
#include "ambler_kernels.h"

/* The rounded dot product of `a` and `b`, on the scale of `a`. `b` has 14 fractional bits. */
static AMBLER_OUT_OF_LINE int16_t rounded_dot(const int16_t *a, const int16_t *b, uint8_t count) {
    return (int16_t)((ambler_dot(a, b, count) * 4 + 0x8000) >> 16);
}

uint16_t ambler_length(const AmblerDirection *vector) {
    return ambler_root((uint32_t)ambler_dot(vector->axis, vector->axis, 3));
}

AMBLER_NOT_INLINED int16_t ambler_along(const AmblerDirection *vector,
                                        const AmblerDirection *direction) {
    return rounded_dot(vector->axis, direction->axis, 3);
}

int16_t ambler_distance(const AmblerDirection *a, const AmblerDirection *b) {
    AmblerDirection between;
    for (uint8_t axis = 0; axis < 3; axis++) {
        between.axis[axis] = ambler_clamp((int32_t)a->axis[axis] - b->axis[axis], -32767, 32767);
    }
    return ambler_clamp(ambler_length(&between), 0, 32767);
}

void ambler_normalise(AmblerDirection *vector) {
    uint16_t size;
    /* A short vector is lengthened first, or its rounded length would spoil the result. */
    while ((size = ambler_length(vector)) && size < 2048) {
        for (uint8_t axis = 0; axis < 3; axis++) {
            vector->axis[axis] *= 8;
        }
    }
    for (uint8_t axis = 0; size && axis < 3; axis++) {
        vector->axis[axis] = (int16_t)ambler_divide((int32_t)vector->axis[axis] * 16384, size);
    }
}

void ambler_level(AmblerDirection *level, const AmblerDirection *vector,
                  const AmblerDirection *up) {
    /* Two cross products keep the result square to `up` even when little is left. */
    AmblerDirection across;
    ambler_cross(&across, vector, up);
    ambler_normalise(&across);
    ambler_cross(level, up, &across);
}

void ambler_cross(AmblerDirection *product, const AmblerDirection *a, const AmblerDirection *b) {
    for (uint8_t axis = 0, next = 1, last = 2; axis < 3; next = last, last = axis++) {
        const int16_t of_a[2] = {a->axis[next], a->axis[last]};
        const int16_t of_b[2] = {b->axis[last], (int16_t)-b->axis[next]};
        product->axis[axis] = rounded_dot(of_a, of_b, 2);
    }
}

void ambler_blend(AmblerDirection *mean, const AmblerDirection *vector, uint8_t parts) {
    for (uint8_t axis = 0; axis < 3; axis++) {
        mean->axis[axis] = ambler_approach(mean->axis[axis], vector->axis[axis], parts);
    }
}
