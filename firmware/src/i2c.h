// An I2C master that sleeps through each byte and never waits for ever.
#pragma once

#include <stdint.h>

// Chooses the bus's mode. While it is zero, the bus runs at 400 kHz with no pull-ups to 5 V, which
// a 3.3 V sensor must not see. Otherwise, from the next i2c_recover on, the bus runs as Arduino's
// Wire does: at 100 kHz, with the Uno's own weak pull-ups.
extern uint8_t i2c_slow;

// Frees a bus that a slave is holding and starts afresh. Returns an AMBLER_SENSOR_* state:
// RUNNING when both lines are high.
uint8_t i2c_recover();

// True if every transfer since the last check succeeded. After a failure, transfers do nothing
// until this is called, so a series of them needs only one check.
bool i2c_check();

// Write and read a device's registers. The top bit of `address` is ignored.
void i2c_write(uint8_t address, uint8_t reg, uint8_t value);
void i2c_read(uint8_t address, uint8_t reg, void *into, uint8_t count);
uint8_t i2c_read_byte(uint8_t address, uint8_t reg);
