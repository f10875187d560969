/* ambler_q15.c in AVR assembly. Arguments arrive in r25:r24, r23:r22 and r21:r20. */
#include "ambler_kernels.h"
#include "ambler_q15.h"

#if AMBLER_AVR_KERNELS

#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wreturn-type"

/* `used` keeps the names, by which the kernels call one another, through link-time optimisation. */
#define KERNEL __attribute__((naked, used, noinline, noclone))

/* Multiplies r21:r20 by r23:r22, entering past the `movw` that fetches the first factor. The
 * factors, X and Z are kept, and the lower half of the product is left in r19:r18. */
#define MULTIPLY_R20 "ambler_q15_multiply + 2"

KERNEL int16_t ambler_q15_multiply(int16_t a, int16_t b) {
    __asm__("movw r20, r24 \n"
            "fmuls r21, r23 \n"
            "movw r24, r0 \n"
            "clr r19 \n"
            "fmul r20, r22 \n"
            "adc r24, r19 \n"
            "movw r18, r0 \n"
            "fmulsu r21, r22 \n"
            "sbci r25, 0 \n"
            "add r19, r0 \n"
            "adc r24, r1 \n"
            "clr r1 \n"
            "adc r25, r1 \n"
            "fmulsu r23, r20 \n"
            "sbci r25, 0 \n"
            "add r19, r0 \n"
            "adc r24, r1 \n"
            "clr r1 \n"
            "adc r25, r1 \n"
            "sbrc r19, 7 \n"
            "adiw r24, 1 \n"
            "ret");
}

/* Adds the product of r21:r20 and r23:r22 to the sum at Z, and moves Z to the next sum. */
#define ACCUMULATE_R20 "ambler_q15_accumulate + 4"

KERNEL void ambler_q15_accumulate(int16_t a, int16_t b, int32_t *sum) {
    __asm__("movw r30, r20 \n"
            "movw r20, r24 \n"
            "call " MULTIPLY_R20 "\n"
            "sbrc r19, 7 \n" /* undo the rounding */
            "sbiw r24, 1 \n"
            "ld r0, Z \n"
            "add r0, r18 \n"
            "st Z+, r0 \n"
            ".irp byte, r19, r24, r25 \n"
            "ld r0, Z \n"
            "adc r0, \\byte \n"
            "st Z+, r0 \n"
            ".endr \n"
            "ret");
}

KERNEL int16_t ambler_q15_dot(const int16_t a[3], const int16_t b[3]) {
    __asm__("movw r26, r24 \n"
            "movw r30, r22 \n"
            "push r28 \n"
            "push r29 \n"
            "clr r28 \n"
            "clr r29 \n"
            "rcall 1f \n"
            "rcall 1f \n"
            "rcall 1f \n"
            "movw r24, r28 \n"
            "pop r29 \n"
            "pop r28 \n"
            "ret \n"
            "1: ld r20, X+ \n"
            "ld r21, X+ \n"
            "ld r22, Z+ \n"
            "ld r23, Z+ \n"
            "call " MULTIPLY_R20 "\n"
            "add r28, r24 \n"
            "adc r29, r25 \n"
            "ret");
}

/* Runs the code after it three times: it calls that code twice, and then falls into it. */
#define FOR_THREE                                                                                  \
    "movw r26, r24 \n"                                                                             \
    "movw r30, r20 \n"                                                                             \
    "rcall 1f \n"                                                                                  \
    "rcall 1f \n"                                                                                  \
    "1: ld r20, X+ \n"                                                                             \
    "ld r21, X+ \n"

KERNEL void ambler_q15_scale(const int16_t vector[3], int16_t factor, int16_t scaled[3]) {
    __asm__(FOR_THREE "call " MULTIPLY_R20 "\n"
                      "st Z+, r24 \n"
                      "st Z+, r25 \n"
                      "ret");
}

KERNEL void ambler_q15_add_scaled(const int16_t vector[3], int16_t factor, int32_t sum[3]) {
    __asm__(FOR_THREE "jmp " ACCUMULATE_R20);
}

#endif
