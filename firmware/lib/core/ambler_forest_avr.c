/* ambler_forest.c in AVR assembly. Z walks the tree and X points into the inputs. */
#include "ambler_forest.h"
#include "ambler_kernels.h"

#if AMBLER_AVR_KERNELS

/* Adds `value` to the probability of the class in r26. */
#define ADD_PROBABILITY                                                                            \
    "lsl r26 \n"                                                                                   \
    "add r26, %A[probabilities] \n"                                                                \
    "mov r27, %B[probabilities] \n"                                                                \
    "adc r27, r1 \n"                                                                               \
    "ld r0, X \n"                                                                                  \
    "add r0, %[value] \n"                                                                          \
    "st X+, r0 \n"                                                                                 \
    "brcc 1f \n"                                                                                   \
    "ld r0, X \n"                                                                                  \
    "inc r0 \n"                                                                                    \
    "st X, r0 \n"                                                                                  \
    "1: \n"

/* One comparison sorts a link three ways: lower (unsigned) is a short length; failing that, less
 * (signed) is a leaf; what remains is a long length. */
void ambler_forest_walk(const AmblerForest *forest, const uint8_t *inputs,
                        uint16_t *probabilities) {
    const uint8_t *next = forest->nodes;
    uint8_t trees = forest->trees;
    uint8_t value, link;
    if (!trees) {
        return;
    }
    /* clang-format off */
    __asm__ volatile(
            "rjmp .Ltree%= \n"

        /* X's upper byte is set once a tree, so an input past a 256-byte boundary comes here. */
        ".Lnext_page%=: \n"
            "inc r27 \n"
            "ld %[value], X \n"
            "dec r27 \n"
            "rjmp .Lcompare%= \n"
        ".Lright_not_short%=: \n"
            "brlt .Lnode%= \n"
            "lpm r0, Z+ \n"
            "subi %[link], %[long_link] \n"
            "add r30, r0 \n"
            "adc r31, %[link] \n"
            "rjmp .Lnode%= \n"
        ".Lright%=: \n"
            "cpi %[link], %[long_link] \n"
            "brsh .Lright_not_short%= \n"
            "add r30, %[link] \n"
            "adc r31, r1 \n"
        ".Lnode%=: \n"
            "lpm r26, Z+ \n"
            "sbrc r26, 7 \n"
            "rjmp .Lleaf%= \n"
        ".Lsplit%=: \n"
            "add r26, %A[inputs] \n"
            "brcs .Lnext_page%= \n"
            "ld %[value], X \n"
        ".Lcompare%=: \n"
            "lpm r0, Z+ \n"
            "lpm %[link], Z+ \n"
            "cp r0, %[value] \n"
            "brlo .Lright%= \n"
            "cpi %[link], %[long_link] \n"
            "lpm r26, Z+ \n"
            "brlo .Lsplit%= \n"
            "brlt .Lleaf_in_link%= \n"
            "lpm r26, Z+ \n" /* that was the length's lower byte */
            "rjmp .Lsplit%= \n"

        ".Lleaf_in_link%=: \n"
            "mov r26, %[link] \n"
        ".Lleaf%=: \n"
            "ldi %[link], %[row_bytes] \n"
            "mul r26, %[link] \n"
            "movw r30, %[palette] \n"
            "add r30, r0 \n"
            "adc r31, r1 \n"
            "clr r1 \n"
            "lpm r26, Z+ \n"
            "lpm %[value], Z+ \n"
            ADD_PROBABILITY
            "com %[value] \n"
            "breq .Ltree_done%= \n"
            "lpm r26, Z \n"
            ADD_PROBABILITY
        ".Ltree_done%=: \n"
            "dec %[trees] \n"
            "breq .Ldone%= \n"
        ".Ltree%=: \n"
            "movw r30, %[next] \n"
            "lpm %A[next], Z+ \n"
            "lpm %B[next], Z+ \n"
            "add %A[next], r30 \n"
            "adc %B[next], r31 \n"
            "mov r27, %B[inputs] \n"
            "rjmp .Lnode%= \n"
        ".Ldone%=: \n"
        : [next] "+&r"(next), [trees] "+&r"(trees), [value] "=&r"(value), [link] "=&d"(link)
        : [inputs] "r"(inputs), [probabilities] "r"(probabilities),
          [palette] "r"((uintptr_t)forest->palette - AMBLER_PALETTE_ROW_BYTES * AMBLER_LEAF),
          [long_link] "M"(AMBLER_LONG_LINK), [row_bytes] "M"(AMBLER_PALETTE_ROW_BYTES)
        : "r26", "r27", "r30", "r31", "memory");
    /* clang-format on */
}

#endif
