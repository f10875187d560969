#include "sensor.h"

#include <math.h>

#include "chip.h"
#include "cue.h"
#include "uno.h"

/* 100 ms is the longest start that any of the data sheets allows. */
SensorSettings sensor_settings = {
    .who_am_i = 0x71, .address = 0x68, .plugged = 1, .start_ms = 100, .fifo_works = 1};

static const Chip *chip = &MPU;
static bool powered;
static double now_s, powered_s, next_sample_s;

static const Registers *selected;
static bool pointer_is_next;
/* The main chip and the compass each remember which register is next. */
static uint8_t chip_pointer, compass_pointer, *pointer = &compass_pointer;

static const Chip *chip_named(int who_am_i) {
    switch (who_am_i) {
    case 0x69:
    case 0x6A:
    case 0x6C:
        return &LSM6DS;
    case 0xEA:
        return &ICM20948;
    default:
        return &MPU;
    }
}

static void take_sample(Motion motion) {
    static const float NO_FIELD[3];
    for (int axis = 0; axis < 3; axis++) {
        motion.accel_g[axis] += cue_shaking_g(next_sample_s - now_s);
    }
    if (chip->compass()) {
        chip->compass()->measure(sensor_settings.compass == COMPASS_ZEROS ? NO_FIELD
                                                                          : motion.mag_ut);
    }
    chip->measure(&motion);
}

void sensor_update(void) {
    static avr_cycle_count_t updated_at;
    static int who_am_i;
    now_s +=
        (double)(uno->cycle - updated_at) / UNO_HZ * (1 + sensor_settings.clock_error_ppm * 1e-6);
    updated_at = uno->cycle;
    for (; next_sample_s <= now_s; next_sample_s += chip->period_s()) {
        Motion motion;
        if (motion_at(next_sample_s, chip->period_s(), &motion) && powered) {
            take_sample(motion);
        }
    }
    if (powered != (sensor_settings.plugged != 0) || who_am_i != sensor_settings.who_am_i) {
        powered = sensor_settings.plugged;
        powered_s = now_s;
        selected = NULL;
        who_am_i = sensor_settings.who_am_i;
        chip = chip_named(who_am_i);
        chip->power_on();
        if (chip->compass()) {
            chip->compass()->power_on();
        }
    }
}

bool sensor_motion_ended(void) {
    sensor_update();
    return motion_ended(now_s);
}

bool sensor_gyro_is_on(void) {
    return chip->gyro_is_on();
}

bool sensor_compass_is_on(void) {
    return chip->compass() && chip->compass()->is_on();
}

bool sensor_select(uint8_t address) {
    sensor_update();
    selected = NULL;
    if (powered && now_s >= powered_s + sensor_settings.start_ms / 1000.0) {
        if (address == sensor_settings.address) {
            selected = &chip->registers;
        } else if (chip->compass_is_on_bus() && chip_compass_answers(address)) {
            selected = &chip->compass()->registers;
        }
    }
    pointer = selected == &chip->registers ? &chip_pointer : &compass_pointer;
    pointer_is_next = true;
    return selected;
}

bool sensor_write(uint8_t byte) {
    sensor_update();
    if (selected && pointer_is_next) {
        *pointer = byte;
    } else if (selected) {
        selected->write(pointer, byte);
    }
    pointer_is_next = false;
    return selected;
}

uint8_t sensor_read(void) {
    sensor_update();
    return selected ? selected->read(pointer) : 0xFF;
}

double chip_now_s(void) {
    return now_s;
}

void chip_begin_queueing(void) {
    next_sample_s = now_s + chip->period_s();
    motion_resume(now_s, next_sample_s);
}

void chip_is_polled(void) {
    if (motion_resume(now_s, now_s)) {
        next_sample_s = now_s;
        sensor_update();
    }
}

bool chip_compass_answers(uint8_t address) {
    return chip->compass() && chip->compass()->address == address &&
           sensor_settings.compass != COMPASS_SILENT;
}

void chip_store_axes(uint8_t *registers, const float values[3], double counts_per_unit,
                     bool big_endian) {
    for (int axis = 0; axis < 3; axis++) {
        double exact = fmax(INT16_MIN, fmin(INT16_MAX, values[axis] * counts_per_unit));
        uint16_t counts = (uint16_t)lround(exact);
        uint8_t low = (uint8_t)counts, high = (uint8_t)(counts >> 8);
        registers[2 * axis] = big_endian ? high : low;
        registers[2 * axis + 1] = big_endian ? low : high;
    }
}

bool chip_queue(Bytes *fifo, size_t capacity, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count && sensor_settings.fifo_works; i++) {
        bytes_push(fifo, bytes[i]);
    }
    bool overflowed = bytes_count(fifo) > capacity;
    while (bytes_count(fifo) > capacity) {
        bytes_pop(fifo);
    }
    return overflowed;
}
