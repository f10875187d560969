#include "uno.h"

#include <string.h>

#include <simavr/avr_eeprom.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_watchdog.h>
#include <simavr/sim_hex.h>

#include "skip.h"

/* simavr wakes and enters a handler for free; the data sheet charges four cycles for each. */
#define WAKE_CYCLES 8
/* Instructions run back to back for up to this long, unless a timer or interrupt is due. */
#define BATCH_CYCLES 10000

#define OPTIBOOT_AT 0x7E00
#define PINB 0x23
#define WDTCSR 0x60

avr_t *uno;
UnoMeters uno_meters;

static avr_cycle_count_t deadline;
static bool single_steps;

static void count_sleep(avr_t *avr, avr_cycle_count_t cycles) {
    (void)avr;
    uno_meters.asleep_cycles += cycles + 1; /* simavr adds one to each stretch */
}

/* Records the deepest stack. The stack pointer changes a byte at a time, so it is valid only after
 * the second write. That is `out SPL` in compiled code, and SPH in simavr's own pushes. */
static void watch_stack(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    avr->data[address] = value;
    bool by_out = (avr->flash[avr->pc + 1] & 0xF8) == 0xB8;
    if (by_out == (address == R_SPL)) {
        int depth = avr->ramend - (avr->data[R_SPH] << 8 | avr->data[R_SPL]);
        bool set_up = avr->data[R_SPH] != 0;
        if (set_up && depth > (int)uno_meters.stack_bytes) {
            uno_meters.stack_bytes = (unsigned)depth;
        }
    }
}

static avr_cycle_count_t end_sleep(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)unused;
    return when + 1;
}

static void count_reset(avr_io_t *io) {
    (void)io;
    uno_meters.resets++;
}

/* simavr applies a new watchdog period only at the next `wdr`; the chip does so at once. */
static avr_io_write_t simavr_write_watchdog;

static void write_watchdog(avr_t *avr, avr_io_addr_t address, uint8_t value, void *watchdog) {
    simavr_write_watchdog(avr, address, value, watchdog);
    avr_ioctl(avr, AVR_IOCTL_WATCHDOG_RESET, NULL);
}

void uno_create(uint64_t seed) {
    static avr_io_t reset_counter = {.kind = "meter", .reset = count_reset};
    uno = avr_make_mcu_by_name("atmega328p");
    avr_init(uno);
    uno->frequency = UNO_HZ;
    uno->sleep = count_sleep;
    avr_register_io(uno, &reset_counter);
    simavr_write_watchdog = uno->io[AVR_DATA_TO_IO(WDTCSR)].w.c;
    uno_take_register(WDTCSR, NULL, write_watchdog);
    uno_take_register(R_SPL, NULL, watch_stack);
    uno_take_register(R_SPH, NULL, watch_stack);
    for (unsigned address = uno->ioend + 1u; address <= uno->ramend; address++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        uno->data[address] = (uint8_t)(seed >> 56);
    }
}

bool uno_load_hex(const char *path) {
    ihex_chunk_p chunks;
    int count = read_ihex_chunks(path, &chunks);
    for (int i = 0; i < count; i++) {
        if (chunks[i].baseaddr + chunks[i].size > uno->flashend + 1) {
            return false;
        }
        memcpy(uno->flash + chunks[i].baseaddr, chunks[i].data, chunks[i].size);
    }
    for (avr_flashaddr_t address = 0; address < uno->flashend; address += 2) {
        single_steps |= skip_is_misread(uno, address);
    }
    return count > 0;
}

bool uno_load_bootloader(const char *path) {
    ihex_chunk_p chunks;
    if (read_ihex_chunks(path, &chunks) <= 0) {
        return false;
    }
    uno->reset_pc = chunks[0].baseaddr;
    single_steps = true; /* it may write a program with skips that simavr misreads */
    return uno_load_hex(path);
}

void uno_press_reset(void) {
    avr_reset(uno);
    avr_regbit_set(uno, uno->reset_flags.extrf);
}

void uno_hang(void) {
    static const uint8_t JUMP_TO_ITSELF[] = {0xFF, 0xCF};
    uno->pc = (uno->reset_pc ? uno->reset_pc : OPTIBOOT_AT) - sizeof JUMP_TO_ITSELF;
    memcpy(uno->flash + uno->pc, JUMP_TO_ITSELF, sizeof JUMP_TO_ITSELF);
    uno->state = cpu_Running;
}

uint8_t *uno_eeprom(void) {
    avr_eeprom_desc_t eeprom = {.size = UNO_EEPROM_BYTES};
    avr_ioctl(uno, AVR_IOCTL_EEPROM_GET, &eeprom);
    return eeprom.ee;
}

bool uno_run(avr_cycle_count_t cycles) {
    deadline += cycles;
    if (deadline > uno->cycle) {
        avr_cycle_timer_register(uno, deadline - uno->cycle, end_sleep, NULL);
    }
    uno->run_cycle_limit = single_steps ? 1 : BATCH_CYCLES;
    while (uno->cycle < deadline) {
        bool was_asleep = uno->state == cpu_Sleeping;
        if (single_steps) {
            skip_safe_step(uno);
        } else {
            uno->run(uno);
        }
        if (was_asleep && uno->state == cpu_Running) {
            uno->cycle += WAKE_CYCLES;
        }
        if (uno->state != cpu_Running && uno->state != cpu_Sleeping) {
            return false;
        }
    }
    avr_cycle_timer_cancel(uno, end_sleep, NULL);
    return true;
}

static char port_of(int pin) {
    if (pin < 8) {
        return 'D';
    }
    return pin < 14 ? 'B' : 'C';
}

static int bit_of(int pin) {
    if (pin < 8) {
        return pin;
    }
    return pin < 14 ? pin - 8 : pin - 14;
}

static avr_irq_t *port_irq(int pin, int index) {
    return avr_io_getirq(uno, AVR_IOCTL_IOPORT_GETIRQ(port_of(pin)), index);
}

/* The address of the PIN register of a pin's port. Its DDR and PORT registers follow that. */
static avr_io_addr_t pin_register(int pin) {
    return (avr_io_addr_t)(PINB + 3 * (port_of(pin) - 'B'));
}

bool uno_pin_level(int pin, bool undriven) {
    const uint8_t *registers = uno->data + pin_register(pin);
    return registers[1] >> bit_of(pin) & 1 ? registers[2] >> bit_of(pin) & 1 : undriven;
}

bool uno_pin_is_pulled_up(int pin) {
    const uint8_t *registers = uno->data + pin_register(pin);
    return (registers[2] & ~registers[1]) >> bit_of(pin) & 1;
}

/* simavr would let a pull-up, a reset or the chip's last output override what is wired to an
 * input, so those levels are kept here and put back whenever the port is read. */
static uint8_t wired_mask[3], wired_levels[3];

static uint8_t read_port(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)unused;
    int port = (address - PINB) / 3;
    uint8_t wired = wired_mask[port] & (uint8_t)~avr->data[address + 1];
    return (wired_levels[port] & wired) | (avr->data[address + 2] & (uint8_t)~wired);
}

void uno_pin_set(int pin, bool level) {
    int port = port_of(pin) - 'B';
    uint8_t mask = (uint8_t)(1 << bit_of(pin));
    wired_mask[port] |= mask;
    wired_levels[port] = level ? wired_levels[port] | mask : wired_levels[port] & (uint8_t)~mask;
    uno->io[AVR_DATA_TO_IO(pin_register(pin))].r.c = read_port;
    avr_raise_irq(port_irq(pin, bit_of(pin)), level);
}

/* simavr announces a new direction before it has stored it. */
static void store_direction(avr_irq_t *irq, uint32_t value, void *pin) {
    (void)irq;
    uno->data[pin_register((int)(intptr_t)pin) + 1] = (uint8_t)value;
}

void uno_pin_watch(int pin, avr_irq_notify_t changed) {
    /* simavr calls the last callback to be registered first, so the direction is stored in time. */
    avr_irq_t *direction = port_irq(pin, IOPORT_IRQ_DIRECTION_ALL);
    avr_irq_register_notify(direction, changed, NULL);
    avr_irq_register_notify(direction, store_direction, (void *)(intptr_t)pin);
    avr_irq_register_notify(port_irq(pin, IOPORT_IRQ_REG_PORT), changed, NULL);
}

void uno_take_register(avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write) {
    uno->io[AVR_DATA_TO_IO(address)].w.c = write;
    uno->io[AVR_DATA_TO_IO(address)].r.c = read;
}

avr_int_vector_t *uno_interrupt(int vector) {
    for (int i = 0; i < uno->interrupts.vector_count; i++) {
        if (uno->interrupts.vector[i]->vector == vector) {
            return uno->interrupts.vector[i];
        }
    }
    return NULL;
}
