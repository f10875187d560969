// Helpers that the drivers share, to reach the chip's registers and convert their values.
#pragma once

#include <avr/pgmspace.h>

#include "clock.h"
#include "i2c.h"

void chip_write(uint8_t reg, uint8_t value);
void chip_read(uint8_t reg, void *into, uint8_t count);

// Writes several registers. `pairs` is in flash, and holds a register, its value, and so on.
void chip_write_all(const uint8_t *pairs, uint8_t bytes);

// Returns AMBLER_SENSOR_RUNNING if every transfer since the last check succeeded, else ABSENT.
uint8_t chip_state();

// Rounds a number of 256ths, and clips it to the range of a sample.
int16_t from_q8(int32_t value_q8);

void swap_bytes(int16_t *words, uint8_t count);

// Returns how many whole records are in an InvenSense FIFO, or CHIP_LOST_SAMPLES if it overflowed.
uint8_t queued_records(uint8_t count_register, uint8_t record_bytes);
