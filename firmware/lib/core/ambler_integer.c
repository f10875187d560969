#include "ambler_integer.h"

#include "ambler_kernels.h"
#include "ambler_platform.h"

AMBLER_OUT_OF_LINE int16_t ambler_clamp(int32_t value, int16_t lowest, int16_t highest) {
    if (value < lowest) {
        return lowest;
    }
    return value > highest ? highest : (int16_t)value;
}

int16_t ambler_approach(int16_t mean, int16_t value, uint8_t parts) {
    return (int16_t)(mean + ambler_divide((int32_t)value - mean, parts));
}

#if !AMBLER_AVR_KERNELS

int32_t ambler_dot(const int16_t *a, const int16_t *b, uint8_t count) {
#if AMBLER_HOST_KERNELS
    uint32_t sum = 0; /* Vector instructions add in 32 bits, where this wraps to the same result. */
#else
    int64_t sum = 0; /* squares may need the sign's bit too */
#endif
    for (uint8_t i = 0; i < count; i++) {
        sum += (int32_t)a[i] * b[i];
    }
    return (int32_t)(uint32_t)sum;
}

int32_t ambler_byte_dot(const int8_t *a, const int8_t *b, uint8_t count) {
    int32_t sum = 0;
    for (uint8_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

int32_t ambler_weigh(const uint8_t *weights, const uint8_t *inputs, uint8_t count) {
    int32_t sum = 0;
    for (uint8_t i = 0; i < count; i++) {
        sum += (int8_t)ambler_flash_byte(weights + i) * (int8_t)(inputs[i] - 128);
    }
    return sum;
}

int32_t ambler_divide(int32_t value, uint16_t divisor) {
    return value / (int32_t)divisor;
}

uint16_t ambler_root(uint32_t value) {
#if AMBLER_HOST_KERNELS && defined(__NO_MATH_ERRNO__) && defined(__OPTIMIZE__)
    /* With these settings it is one instruction, and needs no library. A double has enough bits
     * that no root is rounded up to the next whole number. */
    return (uint16_t)__builtin_sqrt(value);
#else
    uint16_t root = 0;
    for (uint16_t bit = 0x8000; bit; bit >>= 1) {
        const uint16_t trial = root | bit;
        root = (uint32_t)trial * trial <= value ? trial : root;
    }
    return root;
#endif
}

#endif

int16_t ambler_log2_q8(uint32_t value) {
#if AMBLER_HOST_KERNELS
    const uint8_t whole = (uint8_t)(31 - __builtin_clz(value | 1));
    value <<= 31 - whole;
#else
    uint8_t whole = 31;
    while (whole && !(value & 0x80000000)) {
        value <<= 1;
        whole--;
    }
#endif
    /* Between powers of two, log2(1 + x) is close to x + 0.347 x (1 - x). */
    const uint8_t x_q8 = (uint8_t)(value >> 23);
    const uint8_t bulge = (uint8_t)((uint16_t)(x_q8 * (256 - x_q8)) >> 8);
    return (int16_t)(whole * 256 + x_q8 + ((bulge * 89 + 128) >> 8));
}
