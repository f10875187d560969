/* The simulated ATmega328P, its pins, and what is measured on it. */
#ifndef SIM_UNO_H
#define SIM_UNO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <simavr/sim_avr.h>
#include <simavr/sim_io.h>

#include "pins.h"

#define UNO_HZ 16000000
#define CYCLES_PER_US (UNO_HZ / 1000000)
#define CYCLES_PER_MS ((avr_cycle_count_t)UNO_HZ / 1000)

extern avr_t *uno;

typedef struct {
    uint64_t asleep_cycles;
    unsigned stack_bytes; /* the deepest so far */
    unsigned resets;
} UnoMeters;
extern UnoMeters uno_meters;

/* Creates the chip. Its RAM starts full of noise, which `seed` chooses. */
void uno_create(uint64_t seed);
bool uno_load_hex(const char *path);

/* Loads a bootloader, and makes every later reset go through it. */
bool uno_load_bootloader(const char *path);

/* Resets the chip, as its button does, or the host by opening the serial port. */
void uno_press_reset(void);

/* Throws the program into an endless loop, from which only the watchdog can save it. */
void uno_hang(void);

#define UNO_EEPROM_BYTES 1024
uint8_t *uno_eeprom(void);

/* Runs the program for `cycles`. False if it crashed or halted. */
bool uno_run(avr_cycle_count_t cycles);

/* The level that the chip drives on an Arduino pin, or `undriven` if the pin is an input. */
bool uno_pin_level(int pin, bool undriven);
bool uno_pin_is_pulled_up(int pin);
void uno_pin_set(int pin, bool level);

/* `changed` is called whenever the pin's level or direction may have changed. */
void uno_pin_watch(int pin, avr_irq_notify_t changed);

/* Replaces simavr's own handling of a register; NULL makes it plain memory. */
void uno_take_register(avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write);
avr_int_vector_t *uno_interrupt(int vector);

#endif
