/* The core on a bare Cortex-M. It reads samples of nine int16 from the file `in`, and writes each
 * one's quaternion, events and any prediction to `out`, by semihosting. It calls the recogniser and
 * the events apart, as programs that were written before the tracker do. */
#include <string.h>

#include "Ambler.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18, FINISHED = 0x20026 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, PAINT = 0xA5 };

extern uint8_t bss_start[], bss_end[], stack_top[];

static AmblerRecogniser recogniser;
static AmblerEvents events;
static AmblerOrientation orientation;

static uint32_t ask_host(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t ask_with(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    const uintptr_t arguments[] = {first, second, third};
    return ask_host(operation, (uintptr_t)arguments);
}

static __attribute__((noinline)) void take(const int16_t sample[9], uint32_t out) {
    int16_t quaternion_q14[4];
    ambler_orientation_update(&orientation, sample, sample + 3, sample + 6, AMBLER_PERIOD_Q20(50));
    ambler_orientation_quaternion(&orientation, quaternion_q14);
    ask_with(SYS_WRITE, out, (uintptr_t)quaternion_q14, sizeof quaternion_q14);

    AmblerEvent found[AMBLER_MOST_EVENTS];
    const uint8_t count = ambler_events_push(&events, sample, recogniser.stepping, found);
    ask_with(SYS_WRITE, out, (uintptr_t)found, count * sizeof *found);

    if (ambler_recogniser_push(&recogniser, sample)) {
        uint8_t features[AMBLER_MODEL_INPUTS];
        const AmblerAnswer answer = ambler_recognise(&recogniser, features);
        ask_with(SYS_WRITE, out, (uintptr_t)features, sizeof features);
        ask_with(SYS_WRITE, out, (uintptr_t)&answer, sizeof answer);
    }
}

/* The last four bytes of `out` are the deepest that the stack has been. */
void start(void) {
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    memset(bss_end, PAINT, (size_t)(stack_top - bss_end) - 256);
    const uint32_t in = ask_with(SYS_OPEN, (uintptr_t)"in", READ_BINARY, 2);
    const uint32_t out = ask_with(SYS_OPEN, (uintptr_t)"out", WRITE_BINARY, 3);
    for (int16_t sample[9]; !ask_with(SYS_READ, in, (uintptr_t)sample, sizeof sample);) {
        take(sample, out);
    }
    const uint8_t *deepest = bss_end;
    while (*deepest == PAINT) {
        deepest++;
    }
    const uint32_t stack_bytes = (uint32_t)(stack_top - deepest);
    ask_with(SYS_WRITE, out, (uintptr_t)&stack_bytes, sizeof stack_bytes);
    ask_host(SYS_EXIT, FINISHED);
}
