/* A subject whose input is a key, a length and a message. */
#include <string.h>

#include "ambler_siphash.h"
#include "subject.h"

void subject(const void *input, void *output) {
    const uint8_t *bytes = input;
    AmblerSipHash hash;
    memcpy(hash.v, bytes, AMBLER_KEY_BYTES);
    ambler_siphash_begin(&hash);
    for (uint8_t i = 0; i < bytes[AMBLER_KEY_BYTES]; i++) {
        ambler_siphash_put(&hash, bytes[AMBLER_KEY_BYTES + 1 + i]);
    }
    ambler_siphash_end(&hash);
    memcpy(output, hash.v[0], AMBLER_TAG_BYTES);
}
