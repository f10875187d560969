// A 20 ms tick for time-outs and polling, and the sleep that fills the time between.
#pragma once

#include <avr/interrupt.h>
#include <avr/sleep.h>

const uint8_t TICKS_PER_SECOND = 50;

void clock_begin();

// The count of ticks. It wraps after 5.12 s, so compare with clock_since, never with < or >.
// It lives in a spare I/O register, because code that reaches one is half the size of code for RAM.
#define clock_ticks GPIOR1

inline uint8_t clock_since(uint8_t then) {
    return clock_ticks - then;
}

// Returns the number of ticks since the last call.
uint16_t clock_lap();

// Sleeps until the tick has advanced by `ticks`; the first of them may be nearly over.
void clock_wait(uint8_t ticks);

// Sleeps until `done()` is true, which an interrupt must bring about. The instruction after `sei`
// always runs first, so that interrupt cannot slip in between the check and the sleep.
template <typename Condition>
inline __attribute__((always_inline)) void sleep_until(Condition done) {
    cli();
    while (!done()) {
        asm volatile("sei\n\tsleep" ::: "memory");
        // An interrupt that was already pending when the chip went to sleep is served here.
        asm volatile("nop\n\tcli" ::: "memory");
    }
    sei();
}
