/* SipHash-2-4 (Aumasson and Bernstein 2012), a byte at a time, so that no frame is buffered. */
#ifndef AMBLER_SIPHASH_H
#define AMBLER_SIPHASH_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_KEY_BYTES 16
#define AMBLER_TAG_BYTES 8

/* Words are kept low byte first. */
typedef struct {
    uint8_t v[4][8];
    uint8_t word[8];
    uint8_t length; /* modulo 256, which is all that the algorithm uses */
} AmblerSipHash;

/* Starts a hash. The caller must first put the key in `v[0]` and `v[1]`. */
void ambler_siphash_begin(AmblerSipHash *hash);
void ambler_siphash_put(AmblerSipHash *hash, uint8_t byte);

/* Leaves the tag in `v[0]`. */
void ambler_siphash_end(AmblerSipHash *hash);

#ifdef __cplusplus
}
#endif
#endif
