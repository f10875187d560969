#include "esp_line.h"

#include "bytes.h"
#include "uno.h"

enum { EIFR = 0x3C, INT0_VECTOR = 1, STOP_BIT = 9 };

static void (*deliver)(uint8_t byte);
static unsigned bit_cycles, next_baud;

static bool receiving;
static unsigned received_bits, received;

static Bytes to_say;
static unsigned bits_to_say; /* the unsent bits of the current byte, lowest first; 0 when done */

static void set_baud(unsigned baud) {
    bit_cycles = baud ? (UNO_HZ + baud / 2) / baud : 0;
    next_baud = baud;
}

static avr_cycle_count_t sample_bit(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)unused;
    bool level = uno_pin_level(PIN_WIFI_TX, true);
    received |= (unsigned)level << received_bits;
    if (received_bits++ < STOP_BIT) {
        return when + bit_cycles;
    }
    receiving = false;
    if (level && !(received & 1)) {
        deliver((uint8_t)(received >> 1));
    }
    return 0;
}

static void pin_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    if (bit_cycles && !receiving && !uno_pin_level(PIN_WIFI_TX, true)) {
        receiving = true;
        received = received_bits = 0;
        avr_cycle_timer_register(uno, bit_cycles / 2, sample_bit, NULL);
    }
}

static avr_cycle_count_t say_bit(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)unused;
    if (!bits_to_say && !bytes_count(&to_say)) {
        set_baud(next_baud);
        return 0;
    }
    if (!bits_to_say) {
        bits_to_say = 1u << STOP_BIT | (unsigned)bytes_pop(&to_say) << 1;
    }
    uno_pin_set(PIN_WIFI_RX, bits_to_say & 1);
    bits_to_say >>= 1;
    return when + bit_cycles;
}

void esp_line_put(uint8_t byte) {
    if (!bits_to_say && !bytes_count(&to_say)) {
        avr_cycle_timer_register(uno, 200 * CYCLES_PER_US, say_bit, NULL);
    }
    bytes_push(&to_say, byte);
}

void esp_line_say(const char *text) {
    while (*text) {
        esp_line_put((uint8_t)*text++);
    }
}

void esp_line_change_baud(unsigned baud) {
    next_baud = baud;
}

void esp_line_reset(unsigned baud) {
    avr_cycle_timer_cancel(uno, say_bit, NULL);
    avr_cycle_timer_cancel(uno, sample_bit, NULL);
    bytes_clear(&to_say);
    bits_to_say = 0;
    receiving = false;
    set_baud(baud);
    uno_pin_set(PIN_WIFI_RX, true);
}

/* Writing a one clears an external interrupt's flag, which simavr leaves out. */
static void clear_flag(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)address, (void)unused;
    if (value & 1) {
        avr_clear_interrupt(avr, uno_interrupt(INT0_VECTOR));
    }
}

void esp_line_attach(void (*heard)(uint8_t byte)) {
    deliver = heard;
    uno_take_register(EIFR, NULL, clear_flag);
    uno_pin_watch(PIN_WIFI_TX, pin_changed);
    esp_line_reset(0);
}
