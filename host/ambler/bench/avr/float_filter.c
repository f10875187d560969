/* For comparison: a 9-axis update of Madgwick's filter in floating point, written from the
 * equations of his 2010 report, with none of Ambler's additions. Nine floats in (any unit of
 * acceleration, rad/s, any unit of field), a quaternion to north, west, up out. */
#include <math.h>
#include <string.h>

#include "subject.h"

#define GAIN_RAD_S 0.12f
#define PERIOD_S 0.02f

typedef struct {
    float w, x, y, z;
} Quaternion;

static Quaternion q = {1, 0, 0, 0};

static Quaternion product(Quaternion a, Quaternion b) {
    return (Quaternion){a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
                        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

static Quaternion unit(Quaternion a) {
    float length = sqrtf(a.w * a.w + a.x * a.x + a.y * a.y + a.z * a.z);
    float scale = length > 0 ? 1 / length : 0;
    return (Quaternion){a.w * scale, a.x * scale, a.y * scale, a.z * scale};
}

/* The transposed Jacobian times the objective, for gravity `a` and field `m`. */
static Quaternion gradient(Quaternion a, Quaternion m) {
    float w = q.w, x = q.x, y = q.y, z = q.z;
    Quaternion h = product(product(q, m), (Quaternion){w, -x, -y, -z});
    float bx = 2 * sqrtf(h.x * h.x + h.y * h.y), bz = 2 * h.z; /* twice the earth's field */

    float f1 = 2 * (x * z - w * y) - a.x;
    float f2 = 2 * (w * x + y * z) - a.y;
    float f3 = 2 * (0.5f - x * x - y * y) - a.z;
    float f4 = bx * (0.5f - y * y - z * z) + bz * (x * z - w * y) - m.x;
    float f5 = bx * (x * y - w * z) + bz * (w * x + y * z) - m.y;
    float f6 = bx * (w * y + x * z) + bz * (0.5f - x * x - y * y) - m.z;

    return (Quaternion){-2 * y * f1 + 2 * x * f2 - bz * y * f4 + (bz * x - bx * z) * f5 +
                            bx * y * f6,
                        2 * z * f1 + 2 * w * f2 - 4 * x * f3 + bz * z * f4 +
                            (bx * y + bz * w) * f5 + (bx * z - 2 * bz * x) * f6,
                        -2 * w * f1 + 2 * z * f2 - 4 * y * f3 - (2 * bx * y + bz * w) * f4 +
                            (bx * x + bz * z) * f5 + (bx * w - 2 * bz * y) * f6,
                        2 * x * f1 + 2 * y * f2 + (bz * x - 2 * bx * z) * f4 +
                            (bz * y - bx * w) * f5 + bx * x * f6};
}

void subject(const void *input, void *output) {
    const float *in = input;
    Quaternion accel = unit((Quaternion){0, in[0], in[1], in[2]});
    Quaternion mag = unit((Quaternion){0, in[6], in[7], in[8]});
    Quaternion spin = product(q, (Quaternion){0, in[3], in[4], in[5]});
    Quaternion slope = unit(gradient(accel, mag));
    q = unit((Quaternion){q.w + (0.5f * spin.w - GAIN_RAD_S * slope.w) * PERIOD_S,
                          q.x + (0.5f * spin.x - GAIN_RAD_S * slope.x) * PERIOD_S,
                          q.y + (0.5f * spin.y - GAIN_RAD_S * slope.y) * PERIOD_S,
                          q.z + (0.5f * spin.z - GAIN_RAD_S * slope.z) * PERIOD_S});
    memcpy(output, &q, sizeof q);
}
