#include "twi.h"

#include "sensor.h"
#include "uno.h"

#if PIN_SENSOR_SDA != 18 || PIN_SENSOR_SCL != 19
#error "the chip's I2C is on A4 and A5"
#endif

enum { TWBR = 0xB8, TWSR = 0xB9, TWDR = 0xBB, TWCR = 0xBC, TWI_VECTOR = 24 };
enum { TWINT = 0x80, TWEA = 0x40, TWSTA = 0x20, TWSTO = 0x10, TWEN = 0x04, PRESCALER = 0x03 };
enum {
    STARTED = 0x08,
    RESTARTED = 0x10,
    WRITE_ADDRESS_ACK = 0x18,
    WRITE_ADDRESS_NACK = 0x20,
    WRITE_ACK = 0x28,
    WRITE_NACK = 0x30,
    ARBITRATION_LOST = 0x38,
    READ_ADDRESS_ACK = 0x40,
    READ_ADDRESS_NACK = 0x48,
    READ_ACK = 0x50,
    READ_NACK = 0x58,
    NO_STATUS = 0xF8
};

TwiFaults twi_faults;

static avr_int_vector_t *interrupt;
static enum { IDLE, ADDRESSING, WRITING, READING } phase;

static void set_status(uint8_t status) {
    uno->data[TWSR] = status | (uno->data[TWSR] & PRESCALER);
}

static unsigned bit_cycles(void) {
    return 16 + (2u * uno->data[TWBR] << 2 * (uno->data[TWSR] & PRESCALER));
}

static bool is_too_fast(void) {
    unsigned khz = UNO_HZ / 1000 / bit_cycles();
    return (twi_faults.no_pull_ups && khz > 100) ||
           (twi_faults.fastest_khz && khz > (unsigned)twi_faults.fastest_khz);
}

static bool is_pulled_up(int pin) {
    return !twi_faults.no_pull_ups || uno_pin_is_pulled_up(pin);
}

static bool sda_is_high(void) {
    return !twi_faults.sda_held_clocks && is_pulled_up(PIN_SENSOR_SDA);
}

static bool scl_is_high(void) {
    return !twi_faults.scl_shorted && is_pulled_up(PIN_SENSOR_SCL);
}

static uint8_t transfer(void) {
    uint8_t control = uno->data[TWCR];
    uint8_t *data = &uno->data[TWDR];
    if (control & TWSTA) {
        uint8_t status = phase == IDLE ? STARTED : RESTARTED;
        phase = ADDRESSING;
        return status;
    }
    if (phase == ADDRESSING) {
        bool acknowledged = !is_too_fast() && sensor_select(*data >> 1);
        phase = *data & 1 ? READING : WRITING;
        if (phase == READING) {
            return acknowledged ? READ_ADDRESS_ACK : READ_ADDRESS_NACK;
        }
        return acknowledged ? WRITE_ADDRESS_ACK : WRITE_ADDRESS_NACK;
    }
    if (phase == WRITING) {
        return sensor_write(*data) ? WRITE_ACK : WRITE_NACK;
    }
    *data = sensor_read();
    return control & TWEA ? READ_ACK : READ_NACK;
}

static avr_cycle_count_t finish(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)when, (void)unused;
    bool sda_low = !sda_is_high();
    if (!scl_is_high() || (sda_low && (avr->data[TWCR] & (TWSTA | TWSTO)))) {
        return 0; /* the hardware waits for a free bus, for ever */
    }
    if (avr->data[TWCR] & TWSTO) {
        avr->data[TWCR] &= (uint8_t)~TWSTO;
        phase = IDLE;
        return 0;
    }
    if (sda_low && phase == READING && (avr->data[TWCR] & TWEA)) {
        avr->data[TWDR] = 0; /* indistinguishable from a slave that sends zeros */
        set_status(READ_ACK);
    } else {
        set_status(sda_low ? ARBITRATION_LOST : transfer());
    }
    avr_raise_interrupt(avr, interrupt);
    return 0;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    /* Writing a one clears TWINT and sets the hardware going; writing a zero leaves it. */
    uint8_t flag = value & TWINT ? 0 : avr->data[address] & TWINT;
    avr->data[address] = (value & (uint8_t)~TWINT) | flag;
    /* The chip requests the interrupt only while TWINT is set, but simavr keeps it pending. */
    if (value & TWINT && avr_is_interrupt_pending(avr, interrupt)) {
        avr_clear_interrupt(avr, interrupt);
    }
    if (!(value & TWEN)) {
        avr_cycle_timer_cancel(avr, finish, NULL);
        phase = IDLE;
    } else if (value & TWINT) {
        set_status(NO_STATUS);
        avr_cycle_timer_register(avr, bit_cycles() * (value & (TWSTA | TWSTO) ? 1 : 9), finish,
                                 NULL);
    }
}

void twi_update_lines(void) {
    uno_pin_set(PIN_SENSOR_SDA, sda_is_high());
    uno_pin_set(PIN_SENSOR_SCL, scl_is_high());
}

/* With the master switched off, the program can clock the bus by hand. */
static void clock_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    static bool was_high = true;
    bool high = uno_pin_level(PIN_SENSOR_SCL, true);
    if (high && !was_high && !(uno->data[TWCR] & TWEN) && twi_faults.sda_held_clocks > 0) {
        twi_faults.sda_held_clocks--;
    }
    twi_update_lines();
    was_high = high;
}

static void reset(avr_io_t *io) {
    (void)io;
    phase = IDLE;
}

void twi_attach(void) {
    static avr_io_t io = {.kind = "i2c", .reset = reset};
    avr_register_io(uno, &io);
    interrupt = uno_interrupt(TWI_VECTOR);
    interrupt->raise_sticky = 1;
    uno_take_register(TWCR, NULL, write_control);
    uno_take_register(TWDR, NULL, NULL);
    uno_pin_watch(PIN_SENSOR_SCL, clock_changed);
    twi_update_lines();
}
