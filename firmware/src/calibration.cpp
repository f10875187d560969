#include "calibration.h"

#include "settings.h"
#include "status.h"

// corrected = matrix * (reading - offset). The host keeps entries below 2, so sums fit 32 bits.
struct Correction {
    int16_t offset[3];
    int16_t matrix_q13[3][3];
};

static struct {
    Correction accel, gyro, mag;
} corrections;
static_assert(sizeof corrections == SETTINGS_CALIBRATION.bytes, "the host writes this layout");

void calibration_begin() {
    if (settings_load(SETTINGS_CALIBRATION, &corrections)) {
        status.flags |= AMBLER_FLAG_CALIBRATED;
    }
}

// Returns a - b, saturated to 16 bits. An overflow shows as a move in the wrong direction.
static int16_t clipped_difference(int16_t a, int16_t b) {
    int16_t wrapped = uint16_t(a) - uint16_t(b);
    if (b < 0) {
        return wrapped < a ? INT16_MAX : wrapped;
    }
    return wrapped > a ? INT16_MIN : wrapped;
}

// Drops the 13 fractional bits, and saturates the result to 16 bits.
static int16_t clipped_from_q13(int32_t value_q13) {
    int8_t top = value_q13 >> 24;
    if (top >= 16) {
        return INT16_MAX;
    }
    if (top < -16) {
        return INT16_MIN;
    }
    return uint32_t(value_q13) << 3 >> 16; // AVR shifts a bit at a time, but drops bytes for free
}

static void correct(const Correction &correction, int16_t axes[3]) {
    int16_t centred[3];
    for (uint8_t axis = 0; axis < 3; axis++) {
        centred[axis] = clipped_difference(axes[axis], correction.offset[axis]);
    }
    const int16_t *entry = correction.matrix_q13[0];
    for (uint8_t row = 0; row < 3; row++) {
        int32_t sum_q13 = 1 << 12; // a half, so that the result is rounded
        for (uint8_t column = 0; column < 3; column++, entry++) {
            if (*entry) {
                sum_q13 += (int32_t)*entry * centred[column];
            }
        }
        axes[row] = clipped_from_q13(sum_q13);
    }
}

void calibration_apply(AmblerSample &sample) {
    if (status.flags & AMBLER_FLAG_CALIBRATED) {
        correct(corrections.accel, sample.accel_q12);
        correct(corrections.gyro, sample.gyro);
        if (sample.mag[0] | sample.mag[1] | sample.mag[2]) {
            correct(corrections.mag, sample.mag);
        }
    }
}
