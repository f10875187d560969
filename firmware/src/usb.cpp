#include "usb.h"

#include "clock.h"

static const uint32_t BAUD = 115200;

// The buffer holds one command, since the host waits for each reply. Its size is a power of two,
// so the counts may wrap.
static volatile uint8_t received[32];
static volatile uint8_t received_count, taken_count;

void usb_begin() {
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU / 4 / BAUD - 1) / 2;
    UCSR0B = _BV(TXEN0) | _BV(TXCIE0) | _BV(RXEN0) | _BV(RXCIE0);
}

void usb_put(uint8_t byte) {
    sleep_until([] { return UCSR0A & _BV(UDRE0); });
    UDR0 = byte;
}

bool usb_get(uint8_t &byte) {
    uint8_t count = taken_count;
    if (count == received_count) {
        return false;
    }
    byte = received[count % sizeof received];
    taken_count = count + 1;
    return true;
}

ISR(USART_RX_vect) {
    uint8_t byte = UDR0;
    uint8_t count = received_count;
    if (uint8_t(count - taken_count) < sizeof received) {
        received[count % sizeof received] = byte;
        received_count = count + 1;
    }
}

EMPTY_INTERRUPT(USART_TX_vect)
