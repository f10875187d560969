/* The inner loops of ambler_integer.c in AVR assembly: avr-gcc's take three times as long. */
#include "ambler_integer.h"
#include "ambler_kernels.h"

#if AMBLER_AVR_KERNELS

/* Sums products into 24 bits, two in each turn of the loop. `muls` leaves the product's sign in the
 * carry. */
#define ADD_PRODUCTS(fetch)                                                                        \
    int32_t sum = 0;                                                                               \
    int8_t x, y;                                                                                   \
    __asm__ volatile("dec %[count] \n"                                                             \
                     "sbrs %[count], 0 \n"                                                         \
                     "rjmp 2f \n"                                                                  \
                     ".irp label, 1, 2 \n"                                                         \
                     "\\label: " fetch "muls %[x], %[y] \n"                                        \
                     "sbc %C[sum], %D[sum] \n"                                                     \
                     "add %A[sum], r0 \n"                                                          \
                     "adc %B[sum], r1 \n"                                                          \
                     "adc %C[sum], %D[sum] \n"                                                     \
                     ".endr \n"                                                                    \
                     "subi %[count], 2 \n"                                                         \
                     "brcc 1b \n"                                                                  \
                     "clr r1 \n"                                                                   \
                     "sbrc %C[sum], 7 \n"                                                          \
                     "com %D[sum] \n"                                                              \
                     : [sum] "+r"(sum), [count] "+d"(count), [x] "=&d"(x), [y] "=&d"(y), "+z"(a),  \
                       "+x"(b)                                                                     \
                     :                                                                             \
                     : "memory");                                                                  \
    return sum

AMBLER_OUT_OF_LINE int32_t ambler_byte_dot(const int8_t *a, const int8_t *b, uint8_t count) {
    ADD_PRODUCTS("ld %[x], Z+ \n ld %[y], X+ \n");
}

AMBLER_OUT_OF_LINE int32_t ambler_weigh(const uint8_t *a, const uint8_t *b, uint8_t count) {
    ADD_PRODUCTS("lpm %[x], Z+ \n ld %[y], X+ \n subi %[y], 128 \n");
}

AMBLER_OUT_OF_LINE int32_t ambler_dot(const int16_t *a, const int16_t *b, uint8_t count) {
    int32_t sum = 0;
    int16_t x, y;
    uint8_t zero = 0;
    __asm__ volatile(
        "1: ld %A[x], Z+ \n"
        "ld %B[x], Z+ \n"
        "ld %A[y], X+ \n"
        "ld %B[y], X+ \n"
        "muls %B[x], %B[y] \n"
        "add %C[sum], r0 \n"
        "adc %D[sum], r1 \n"
        "mul %A[x], %A[y] \n"
        "add %A[sum], r0 \n"
        "adc %B[sum], r1 \n"
        "adc %C[sum], %[zero] \n"
        "adc %D[sum], %[zero] \n"
        "mulsu %B[x], %A[y] \n"
        "sbc %D[sum], %[zero] \n"
        "add %B[sum], r0 \n"
        "adc %C[sum], r1 \n"
        "adc %D[sum], %[zero] \n"
        "mulsu %B[y], %A[x] \n"
        "sbc %D[sum], %[zero] \n"
        "add %B[sum], r0 \n"
        "adc %C[sum], r1 \n"
        "adc %D[sum], %[zero] \n"
        "dec %[count] \n"
        "brne 1b \n"
        "clr r1 \n"
        : [sum] "+r"(sum), [count] "+r"(count), [zero] "+r"(zero), [x] "=&a"(x), [y] "=&a"(y),
          "+z"(a), "+x"(b)
        :
        : "memory");
    return sum;
}

/* Long division, which passes over each byte of the quotient that is plainly zero. */
AMBLER_OUT_OF_LINE int32_t ambler_divide(int32_t value, uint16_t divisor) {
    uint16_t rest = 0;
    uint8_t bytes = 4, bits;
    __asm__("bst %D[value], 7 \n"
            "brtc 1f \n"
            "rcall 7f \n"
            "1: mov r0, %D[value] \n"
            "mov %D[value], %C[value] \n"
            "mov %C[value], %B[value] \n"
            "mov %B[value], %A[value] \n"
            "cp r0, %A[divisor] \n"
            "cpc %A[rest], %B[divisor] \n"
            "cpc %B[rest], r1 \n"
            "brcc 2f \n"
            "mov %B[rest], %A[rest] \n"
            "mov %A[rest], r0 \n"
            "clr r0 \n"
            "rjmp 6f \n"
            "7: com %D[value] \n"
            "com %C[value] \n"
            "com %B[value] \n"
            "neg %A[value] \n"
            "sbci %B[value], 255 \n"
            "sbci %C[value], 255 \n"
            "sbci %D[value], 255 \n"
            "ret \n"
            "2: ldi %[bits], 8 \n"
            "3: lsl r0 \n"
            "rol %A[rest] \n"
            "rol %B[rest] \n"
            "brcs 4f \n"
            "cp %A[rest], %A[divisor] \n"
            "cpc %B[rest], %B[divisor] \n"
            "brcs 5f \n"
            "4: sub %A[rest], %A[divisor] \n"
            "sbc %B[rest], %B[divisor] \n"
            "inc r0 \n"
            "5: dec %[bits] \n"
            "brne 3b \n"
            "6: mov %A[value], r0 \n"
            "dec %[bytes] \n"
            "brne 1b \n"
            "brtc 8f \n"
            "rcall 7b \n"
            "8: \n"
            : [value] "+&d"(value), [rest] "+&r"(rest), [bytes] "+&r"(bytes), [bits] "=&d"(bits)
            : [divisor] "r"(divisor));
    return value;
}

/* Finds one bit of the root for each two bits of the value, skipping leading bytes of zero. */
AMBLER_OUT_OF_LINE uint16_t ambler_root(uint32_t value) {
    uint16_t root = 0, rest = 0;
    uint8_t bits = 16;
    while (bits > 4 && !(uint8_t)(value >> 24)) {
        value <<= 8;
        bits -= 4;
    }
    __asm__("1: cpi %D[value], 0x40 \n"
            "cpc %A[rest], %A[root] \n"
            "cpc %B[rest], %B[root] \n"
            "brcc 3f \n"
            "clc \n"
            "rjmp 4f \n"
            "3: subi %D[value], 0x40 \n"
            "sbc %A[rest], %A[root] \n"
            "sbc %B[rest], %B[root] \n"
            "sec \n"
            "4: rol %A[root] \n"
            "rol %B[root] \n"
            ".rept 2 \n"
            "lsl %A[value] \n"
            "rol %B[value] \n"
            "rol %C[value] \n"
            "rol %D[value] \n"
            "rol %A[rest] \n"
            "rol %B[rest] \n"
            ".endr \n"
            "dec %[bits] \n"
            "brne 1b \n"
            : [value] "+d"(value), [root] "+r"(root), [rest] "+r"(rest), [bits] "+r"(bits));
    return root;
}

#endif
