// A 20 ms tick for time-outs and polling, and the sleep that fills the time between.
#pragma once

#include <avr/interrupt.h>
#include <avr/sleep.h>

const uint8_t TICKS_PER_SECOND = 50;

void clock_begin();

// Wraps after 5.12 s: compare with clock_since, never with < or >.
// It lives in a spare I/O register, which takes half the flash to reach that RAM does.
#define clock_ticks GPIOR1

inline uint8_t clock_since(uint8_t then) {
    return clock_ticks - then;
}

// The ticks since the last call.
uint16_t clock_lap();

// Sleeps until the tick has advanced by `ticks`; the first of them may be nearly over.
void clock_wait(uint8_t ticks);

// `done` must be something that an interrupt announces. The instruction after `sei` always runs
// first, so that interrupt cannot slip in between the look and the sleep.
template <typename Condition>
inline __attribute__((always_inline)) void sleep_until(Condition done) {
    cli();
    while (!done()) {
        asm volatile("sei\n\tsleep" ::: "memory");
        // An interrupt that was already pending when the chip lay down gets its turn here.
        asm volatile("nop\n\tcli" ::: "memory");
    }
    sei();
}
