// What the drivers share: the chip's registers, and the numbers in them.
#pragma once

#include <avr/pgmspace.h>

#include "clock.h"
#include "i2c.h"

void chip_write(uint8_t reg, uint8_t value);
void chip_read(uint8_t reg, void *into, uint8_t count);

// `pairs` is in flash: a register, its value, and so on.
void chip_write_all(const uint8_t *pairs, uint8_t bytes);

// RUNNING if every transfer since the last check went well, else ABSENT.
uint8_t chip_state();

// Rounds a number of 256ths, and clips it to the range of a sample.
int16_t from_q8(int32_t value_q8);

void swap_bytes(int16_t *words, uint8_t count);

// For InvenSense's FIFOs, which count bytes: the whole records in it, or CHIP_LOST_SAMPLES.
uint8_t queued_records(uint8_t count_register, uint8_t record_bytes);
