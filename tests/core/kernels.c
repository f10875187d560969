/* A subject that puts its input through every integer routine that has an AVR kernel. */
#include "ambler_integer.h"
#include "ambler_platform.h"
#include "subject.h"

static const uint8_t weights[7] AMBLER_FLASH = {128, 127, 255, 0, 1, 200, 77};

void subject(const void *input, void *output) {
    const int16_t *words = input;
    const int8_t *bytes = input;
    const int32_t value = *(const int32_t *)input;
    const uint8_t count = (uint8_t)words[7];
    int32_t *results = output;
    results[0] = ambler_dot(words, words + 3, 3);
    results[1] = ambler_byte_dot(bytes, bytes + 7, count);
    results[2] = ambler_weigh(weights, input, count);
    results[3] = ambler_divide(value, (uint16_t)words[2]);
    results[4] = ambler_root((uint32_t)value);
}
