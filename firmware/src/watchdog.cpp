#include "watchdog.h"

#include <avr/interrupt.h>

#if AMBLER_OLD_BOOTLOADER
// After a reset by the watchdog, the watchdog fires again every 15 ms until it is switched off. The
// Nano's old bootloader takes longer than that and never switches it off, so the firmware would
// not start again. This handler therefore does a reset's work itself, and passes the bootloader by.
ISR(WDT_vect, __attribute__((noreturn))) {
    TWCR = 0;
    SPCR = 0;
    UCSR0B = 0;
    EIMSK = 0;
    TIMSK1 = 0;
    DDRB = DDRC = DDRD = 0;
    PORTB = PORTC = PORTD = 0;
    GPIOR0 = GPIOR1 = GPIOR2 = 0;
    asm volatile("jmp 0");
    __builtin_unreachable();
}
#endif
