/* Chooses between the hand-written AVR kernels and the portable C beside them, which gives the
 * same bits. Define AMBLER_PORTABLE to use the C everywhere. */
#ifndef AMBLER_KERNELS_H
#define AMBLER_KERNELS_H

#if defined(__AVR_HAVE_MUL__) && defined(__AVR_HAVE_JMP_CALL__) && !defined(__AVR_XMEGA__) &&      \
    !defined(AMBLER_PORTABLE)
#define AMBLER_AVR_KERNELS 1
#else
#define AMBLER_AVR_KERNELS 0
#endif

/* The Python package works through weeks of samples, so on a 64-bit computer it has kernels that
 * spend memory, and instructions that small chips lack. They too give the same bits. */
#if defined(AMBLER_RUNTIME_MODEL) && (defined(__x86_64__) || defined(__aarch64__)) &&              \
    defined(__GNUC__) && !defined(AMBLER_PORTABLE)
#define AMBLER_HOST_KERNELS 1
#else
#define AMBLER_HOST_KERNELS 0
#endif

/* On an AVR a call is often smaller than the inlined code, which the compiler misjudges. Inlining
 * also keeps a function's variables on the stack for as long as its caller's. Both marks prevent
 * it. AMBLER_NOT_INLINED still lets the compiler specialise the function for constant arguments. */
#if defined(__AVR__) && !defined(__clang__)
#define AMBLER_OUT_OF_LINE __attribute__((noinline, noclone))
#define AMBLER_NOT_INLINED __attribute__((noinline))
#else
#define AMBLER_OUT_OF_LINE
#define AMBLER_NOT_INLINED
#endif

#endif
