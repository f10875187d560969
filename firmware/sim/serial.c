#include "serial.h"

#include <math.h>

#include "uno.h"

enum { UCSR0A = 0xC0, UCSR0B, UBRR0L = 0xC4, UBRR0H, UDR0 };
enum { RX_VECTOR = 18, UDRE_VECTOR, TX_VECTOR };
enum { RXC = 0x80, TXC = 0x40, UDRE = 0x20, U2X = 0x02, UDRIE = 0x20, RXEN = 0x10, TXEN = 0x08 };

#define HOST_BYTE_CYCLES (10 * UNO_HZ / 115200)
#define BAUD_TOLERANCE 0.04
#define RECEIVER_BYTES 3 /* two in the buffer and one in the shift register */

Bytes serial_to_host, serial_from_host;
int serial_any_baud;

static avr_int_vector_t *rx_interrupt, *udre_interrupt, *tx_interrupt;
static Bytes transmitter, receiver;

static unsigned byte_cycles(void) {
    unsigned divisor = (uno->data[UBRR0H] << 8 | uno->data[UBRR0L]) + 1u;
    return 10 * divisor * (uno->data[UCSR0A] & U2X ? 8 : 16);
}

/* The byte as the other end receives it, which is zero if the two baud rates disagree. */
static uint8_t over_the_line(uint8_t byte) {
    double error = fabs((double)byte_cycles() / HOST_BYTE_CYCLES - 1);
    return serial_any_baud || error < BAUD_TOLERANCE ? byte : 0;
}

static bool has_room(void) {
    return bytes_count(&transmitter) < 2;
}

/* This interrupt has no flag to clear: it is due for as long as there is room. */
static void update_udre(void) {
    if (has_room() && (uno->data[UCSR0B] & UDRIE)) {
        avr_raise_interrupt(uno, udre_interrupt);
    } else if (avr_is_interrupt_pending(uno, udre_interrupt)) {
        avr_clear_interrupt(uno, udre_interrupt);
    }
}

static avr_cycle_count_t byte_sent(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)unused;
    bytes_push(&serial_to_host, over_the_line(bytes_pop(&transmitter)));
    update_udre();
    if (bytes_count(&transmitter)) {
        return when + byte_cycles();
    }
    avr_raise_interrupt(avr, tx_interrupt);
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)address, (void)unused;
    if ((avr->data[UCSR0B] & TXEN) && has_room()) {
        bytes_push(&transmitter, value);
        if (bytes_count(&transmitter) == 1) {
            avr_cycle_timer_register(avr, byte_cycles(), byte_sent, NULL);
        }
    }
    update_udre();
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    avr->data[address] = value;
    update_udre();
}

/* Writing a one clears TXC. */
static void write_status(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    avr->data[address] = (avr->data[address] & TXC & (uint8_t)~value) | (value & U2X);
}

static avr_cycle_count_t byte_arrived(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)unused;
    uint8_t byte = over_the_line(bytes_pop(&serial_from_host));
    if ((avr->data[UCSR0B] & RXEN) && bytes_count(&receiver) < RECEIVER_BYTES) {
        bytes_push(&receiver, byte);
        avr_raise_interrupt(avr, rx_interrupt);
    }
    return bytes_count(&serial_from_host) ? when + HOST_BYTE_CYCLES : 0;
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)address, (void)unused;
    uint8_t byte = bytes_count(&receiver) ? bytes_pop(&receiver) : 0;
    if (bytes_count(&receiver)) {
        avr_raise_interrupt(avr, rx_interrupt);
    }
    return byte;
}

static uint8_t read_status(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)unused;
    return (avr->data[address] & (TXC | U2X)) | (bytes_count(&receiver) ? RXC : 0) |
           (has_room() ? UDRE : 0);
}

void serial_start_receiving(void) {
    if (bytes_count(&serial_from_host) && !avr_cycle_timer_status(uno, byte_arrived, NULL)) {
        avr_cycle_timer_register(uno, HOST_BYTE_CYCLES, byte_arrived, NULL);
    }
}

static void reset(avr_io_t *io) {
    (void)io;
    bytes_clear(&transmitter);
    bytes_clear(&receiver);
    serial_start_receiving();
}

void serial_attach(void) {
    static avr_io_t io = {.kind = "serial", .reset = reset};
    avr_register_io(uno, &io);
    rx_interrupt = uno_interrupt(RX_VECTOR);
    udre_interrupt = uno_interrupt(UDRE_VECTOR);
    tx_interrupt = uno_interrupt(TX_VECTOR);
    uno_take_register(UDR0, read_data, write_data);
    uno_take_register(UCSR0A, read_status, write_status);
    uno_take_register(UCSR0B, NULL, write_control);
    uno_take_register(UBRR0L, NULL, NULL);
}
