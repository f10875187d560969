#include "ambler_siphash.h"

#include "ambler_kernels.h"
#include "ambler_platform.h"

/* "somepseudorandomlygeneratedbytes", with each word's low byte first. */
static const uint8_t START[33] AMBLER_FLASH = "uespemosmodnarodarenegylsetybdet";

/* a += b, then b is turned left by `bits` and a is XORed into it. */
#if AMBLER_AVR_KERNELS
#define EACH_BYTE(steps) ".irp byte, 18, 19, 20, 21, 22, 23, 24, 25 \n" steps ".endr \n"

static AMBLER_OUT_OF_LINE void mix(uint8_t *a, uint8_t *b, uint8_t bits) {
    __asm__ volatile("clc \n" EACH_BYTE("ld r\\byte, X+ \n ld r0, Z \n adc r0, r\\byte \n st Z+, "
                                        "r0 \n") "sbiw r26, 8 \n"
                                                 "sbiw r30, 8 \n"
                                                 "1: mov r0, r25 \n"
                                                 "mov r25, r24 \n"
                                                 "mov r24, r23 \n"
                                                 "mov r23, r22 \n"
                                                 "mov r22, r21 \n"
                                                 "mov r21, r20 \n"
                                                 "mov r20, r19 \n"
                                                 "mov r19, r18 \n"
                                                 "mov r18, r0 \n"
                                                 "subi %[bits], 8 \n"
                                                 "cpi %[bits], 8 \n"
                                                 "brcc 1b \n"
                                                 "rjmp 3f \n"
                                                 "2: clc \n" EACH_BYTE(
                                                     "rol r\\byte \n") "adc r18, r1 \n"
                                                                       "3: dec %[bits] \n"
                                                                       "brpl 2b \n" EACH_BYTE(
                                                                           "ld r0, Z+ \n eor r0, "
                                                                           "r\\byte \n st X+, r0 "
                                                                           "\n")
                     : "+z"(a), "+x"(b), [bits] "+d"(bits)
                     :
                     : "r18", "r19", "r20", "r21", "r22", "r23", "r24", "r25", "memory");
}
#else
static void mix(uint8_t *a, uint8_t *b, uint8_t bits) {
    uint8_t turned[8];
    uint16_t sum = 0;
    for (uint8_t i = 0; i < 8; i++) {
        const uint16_t pair = (uint16_t)(b[i] << 8 | b[(i + 7) & 7]);
        turned[(i + bits / 8) & 7] = (uint8_t)(pair >> (8 - bits % 8));
        sum = (uint16_t)((sum >> 8) + a[i] + b[i]);
        a[i] = (uint8_t)sum;
    }
    for (uint8_t i = 0; i < 8; i++) {
        b[i] = turned[i] ^ a[i];
    }
}
#endif

static AMBLER_OUT_OF_LINE void fold(uint8_t *into, const uint8_t *word) {
    for (uint8_t left = 8; left; left--) {
        *into++ ^= *word++;
    }
}

/* Runs `count` half rounds. The two halves of a SipRound are alike, once v0 and v2 are swapped. */
static AMBLER_OUT_OF_LINE void half_rounds(AmblerSipHash *hash, uint8_t count) {
    do {
        const uint8_t second = count & 1;
        mix(hash->v[0], hash->v[1], second ? 17 : 13);
        mix(hash->v[2], hash->v[3], second ? 21 : 16);
        /* v0, turned by 32 bits, changes places with v2. */
        for (uint8_t *low = (uint8_t *)hash, *end = low + 4; low != end; low++) {
            const uint8_t from_low = low[0], from_high = low[4];
            low[0] = low[16];
            low[4] = low[20];
            low[16] = from_high;
            low[20] = from_low;
        }
    } while (--count);
}

void ambler_siphash_begin(AmblerSipHash *hash) {
    uint8_t *state = (uint8_t *)hash;
    for (const uint8_t *start = START; start != START + AMBLER_KEY_BYTES; start++, state++) {
        state[AMBLER_KEY_BYTES] = *state ^ ambler_flash_byte(start + AMBLER_KEY_BYTES);
        *state ^= ambler_flash_byte(start);
    }
    hash->length = 0;
}

AMBLER_OUT_OF_LINE void ambler_siphash_put(AmblerSipHash *hash, uint8_t byte) {
    hash->word[hash->length & 7] = byte;
    hash->length = (uint8_t)(hash->length + 1);
    if (!(hash->length & 7)) {
        fold(hash->v[3], hash->word);
        half_rounds(hash, 4);
        fold(hash->v[0], hash->word);
    }
}

void ambler_siphash_end(AmblerSipHash *hash) {
    const uint8_t length = hash->length;
    while ((hash->length & 7) != 7) {
        ambler_siphash_put(hash, 0);
    }
    ambler_siphash_put(hash, length);
    hash->v[2][0] ^= 0xFF;
    half_rounds(hash, 8);
    for (uint8_t word = 1; word < 4; word++) {
        fold(hash->v[0], hash->v[word]);
    }
}
