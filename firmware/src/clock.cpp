#include "clock.h"

#include "panel.h"

static volatile uint16_t lap_ticks;

void clock_begin() {
    PRR = _BV(PRTIM0) | _BV(PRTIM2) | _BV(PRADC);
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11) | _BV(CS10);
    OCR1A = F_CPU / 64 / TICKS_PER_SECOND - 1;
    TCNT1 = 0; // the bootloader leaves the counter at any value
    TIMSK1 = _BV(OCIE1A);
    // Idle is the deepest mode in which the serial port still hears the host.
    SMCR = SLEEP_MODE_IDLE | _BV(SE);
    sei();
}

uint16_t clock_lap() {
    cli();
    uint16_t ticks = lap_ticks;
    lap_ticks = 0;
    sei();
    return ticks;
}

void clock_wait(uint8_t ticks) {
    uint8_t start = clock_ticks;
    sleep_until([=] { return clock_since(start) >= ticks; });
}

ISR(TIMER1_COMPA_vect) {
    clock_ticks++;
    lap_ticks++;
    panel_read_button();
}
