#include "i2c.h"

#include <util/delay.h>
#include <util/twi.h>

#include "ambler_frame.h"
#include "ambler_kernels.h"
#include "clock.h"
#include "pin.h"

typedef Pin<PIN_SENSOR_SDA> Sda;
typedef Pin<PIN_SENSOR_SCL> Scl;

static const uint32_t FAST_HZ = 400000, SLOW_HZ = 100000;
static const uint8_t TIMEOUT_TICKS = 2;

uint8_t i2c_slow;

// Not zero once a step has failed, until the next check. A spare I/O register saves flash.
#define failed GPIOR2

// Waits long enough for the Uno's pull-ups to raise a line through half a metre of wire.
static AMBLER_OUT_OF_LINE void settle() {
    _delay_us(20);
}

template <typename Line> static void let_rise() {
    Line::release();
    if (i2c_slow) {
        Line::high();
    }
    settle();
}

template <typename Line> static void pull_low() {
    Line::low();
    Line::drive();
    settle();
}

uint8_t i2c_recover() {
    TWCR = 0;
    // A slave cut off in mid-byte lets go within nine clocks; a start and a stop then reset it.
    for (uint8_t clocks = 9;; clocks--) {
        let_rise<Scl>();
        if (!clocks || Sda::is_high()) {
            break;
        }
        pull_low<Scl>();
    }
    pull_low<Sda>();
    let_rise<Sda>();
    TWBR = i2c_slow ? (F_CPU / SLOW_HZ - 16) / 2 : (F_CPU / FAST_HZ - 16) / 2;
    failed = false;
    if (!Scl::is_high()) {
        return AMBLER_SENSOR_SCL_LOW;
    }
    return Sda::is_high() ? AMBLER_SENSOR_RUNNING : AMBLER_SENSOR_SDA_LOW;
}

bool i2c_check() {
    bool succeeded = !failed;
    failed = false;
    return succeeded;
}

// Starts one bus operation, and sleeps until it ends or times out. Any other status is a failure.
static void step(uint8_t control, uint8_t expected_status) {
    if (failed) {
        return;
    }
    uint8_t start = clock_ticks;
    TWCR = control | _BV(TWINT) | _BV(TWEN) | _BV(TWIE);
    sleep_until([=] { return (TWCR & _BV(TWINT)) || clock_since(start) >= TIMEOUT_TICKS; });
    failed = TW_STATUS ^ expected_status;
}

static AMBLER_OUT_OF_LINE void send(uint8_t byte, uint8_t expected_status) {
    TWDR = byte;
    step(0, expected_status);
}

static void select(uint8_t address, uint8_t reg) {
    step(_BV(TWSTA), TW_START);
    send(address << 1 | TW_WRITE, TW_MT_SLA_ACK);
    send(reg, TW_MT_DATA_ACK);
}

static void stop() {
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
    // A stop raises no interrupt and takes microseconds. If it hangs, the next step times out.
    for (uint8_t patience = 255; patience && (TWCR & _BV(TWSTO)); patience--) {
    }
}

AMBLER_OUT_OF_LINE void i2c_write(uint8_t address, uint8_t reg, uint8_t value) {
    select(address, reg);
    send(value, TW_MT_DATA_ACK);
    stop();
}

void i2c_read(uint8_t address, uint8_t reg, void *into, uint8_t count) {
    select(address, reg);
    step(_BV(TWSTA), TW_REP_START);
    send(address << 1 | TW_READ, TW_MR_SLA_ACK);
    uint8_t *bytes = static_cast<uint8_t *>(into);
    while (--count) {
        step(_BV(TWEA), TW_MR_DATA_ACK);
        *bytes++ = TWDR;
    }
    step(0, TW_MR_DATA_NACK);
    *bytes = TWDR;
    stop();
}

AMBLER_OUT_OF_LINE uint8_t i2c_read_byte(uint8_t address, uint8_t reg) {
    uint8_t value;
    i2c_read(address, reg, &value, 1);
    return value;
}

// This handler only wakes the CPU. TWINT stays set until the next step, so it disables itself.
ISR(TWI_vect, ISR_NAKED) {
    asm volatile("push r24\n\tldi r24, %0\n\tsts %1, r24\n\tpop r24\n\treti" ::"M"(_BV(TWEN)),
                 "n"(_SFR_MEM_ADDR(TWCR)));
}
