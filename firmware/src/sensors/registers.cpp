#include "registers.h"

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "chip.h"

static const uint16_t FIFO_BYTES = 512;
static const uint8_t LONGEST_RECORD_BYTES = 19;

void chip_write(uint8_t reg, uint8_t value) {
    i2c_write(status.sensor_address, reg, value);
}

void chip_read(uint8_t reg, void *into, uint8_t count) {
    i2c_read(status.sensor_address, reg, into, count);
}

void chip_write_all(const uint8_t *pairs, uint8_t bytes) {
    for (; bytes; bytes -= 2, pairs += 2) {
        uint16_t pair = pgm_read_word(pairs);
        chip_write(pair, pair >> 8);
    }
}

uint8_t chip_state() {
    return i2c_check() ? AMBLER_SENSOR_RUNNING : AMBLER_SENSOR_ABSENT;
}

AMBLER_OUT_OF_LINE int16_t from_q8(int32_t value_q8) {
    return ambler_clamp((value_q8 + 128) >> 8, -INT16_MAX, INT16_MAX);
}

void swap_bytes(int16_t *words, uint8_t count) {
    for (; count; count--, words++) {
        *words = __builtin_bswap16(*words);
    }
}

uint8_t queued_records(uint8_t count_register, uint8_t record_bytes) {
    uint16_t bytes;
    chip_read(count_register, &bytes, sizeof bytes);
    bytes = __builtin_bswap16(bytes);
    // An overflow pushes out part of a record, after which no boundary can be trusted.
    return bytes > FIFO_BYTES - LONGEST_RECORD_BYTES ? CHIP_LOST_SAMPLES : bytes / record_bytes;
}
