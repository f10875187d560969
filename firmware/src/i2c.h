// An I2C master that sleeps through each byte and never waits for ever.
#pragma once

#include <stdint.h>

// While zero, the bus runs at 400 kHz and keeps 5 V away from a 3.3 V sensor. Otherwise, from the
// next recovery on, it runs as Wire's does: at 100 kHz, with the Uno's own weak pull-ups.
extern uint8_t i2c_slow;

// Frees a bus that a slave is holding and starts afresh. Returns an AMBLER_SENSOR_* state:
// RUNNING when both lines are high.
uint8_t i2c_recover();

// A failure sticks and makes later transfers do nothing, so a run of them needs only one check.
// Returns whether all went well since the last check.
bool i2c_check();

// The top bit of an address is ignored.
void i2c_write(uint8_t address, uint8_t reg, uint8_t value);
void i2c_read(uint8_t address, uint8_t reg, void *into, uint8_t count);
uint8_t i2c_read_byte(uint8_t address, uint8_t reg);
