#include "modem.h"

#include <avr/interrupt.h>

#include "parts.h"
#include "pin.h"

typedef Pin<PIN_WIFI_RX> Rx;
typedef Pin<PIN_WIFI_TX> Tx;
typedef Pin<PIN_WIFI_ENABLE> Enable;
static_assert(PIN_WIFI_RX == 2, "the receiver needs INT0");
static_assert(F_CPU == 16000000, "the bit times are counted in cycles");

volatile bool modem_spoke, modem_said_ok;

// While watching for a restart: how many more pulses may be timed in this tick, plus one. The
// limit keeps a flood of datagrams from taking all of the Uno's time.
static volatile uint8_t pulses_left;
static volatile bool spoke_slowly;

void modem_power(bool on) {
    modem_ignore();
    Tx::high();
    Tx::drive();
    Enable::drive();
    if (on) {
        Enable::high();
    } else {
        Enable::low();
    }
}

void modem_ignore() {
    EIMSK = 0;
}

void modem_listen() {
    modem_spoke = modem_said_ok = spoke_slowly = false;
    pulses_left = 0;
    EICRA = _BV(ISC01);
    EIFR = _BV(INTF0);
    EIMSK = _BV(INT0);
}

bool modem_has_restarted() {
    pulses_left = UINT8_MAX;
    EIMSK = _BV(INT0);
    return spoke_slowly;
}

void modem_put(uint8_t byte, ModemSpeed speed) {
    uint16_t bits = 0x200 | byte << 1; // a start bit, the byte and a stop bit, lowest first
    uint8_t port, countdown;
    asm volatile("cli\n"
                 "in %[port], %[io]\n"
                 "1: bst %A[bits], 0\n"
                 "bld %[port], %[index]\n"
                 "out %[io], %[port]\n"
                 "mov %[countdown], %[speed]\n"
                 "2: dec %[countdown]\n"
                 "brne 2b\n"
                 "nop\n"
                 "lsr %B[bits]\n"
                 "ror %A[bits]\n"
                 "sbiw %[bits], 0\n"
                 "brne 1b\n"
                 "sei\n"
                 : [bits] "+w"(bits), [port] "=&r"(port), [countdown] "=&r"(countdown)
                 : [speed] "r"(speed), [io] "I"(Tx::output_io), [index] "I"(Tx::index));
}

#if AMBLER_WIFI
// Sets `spoke_slowly` if the line stays low for 13 us. No byte at 1,000,000 baud holds it low for
// over 9 us, but most bytes at the module's starting speeds do.
static inline void time_pulse() {
    const uint8_t LOOPS_IN_13_US = 42;
    if (--pulses_left == 1) {
        EIMSK = 0;
    }
    for (uint8_t loops = LOOPS_IN_13_US; !Rx::is_high();) {
        if (!--loops) {
            spoke_slowly = true;
            return;
        }
    }
}

// Reads one byte, from the edge of its start bit to the middle of its last bit.
ISR(INT0_vect) {
    if (pulses_left) {
        return time_pulse();
    }
    const uint8_t BIT_CYCLES = 139, ENTRY_CYCLES = 40, LOOP_CYCLES = 6;
    static uint8_t previous;
    uint8_t byte = 0;
    __builtin_avr_delay_cycles(BIT_CYCLES / 2 - ENTRY_CYCLES);
    for (uint8_t bits = 8; bits; bits--) {
        __builtin_avr_delay_cycles(BIT_CYCLES - LOOP_CYCLES);
        byte >>= 1;
        if (Rx::is_high()) {
            byte |= 0x80;
        }
    }
    EIFR = _BV(INTF0); // edges within this byte must not start another
    modem_spoke = true;
    if (previous == 'O' && byte == 'K') {
        modem_said_ok = true;
    }
    previous = byte;
}
#endif
