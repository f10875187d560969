/* Runs harness.c on a bare simulated ATmega328P.
 *
 * Usage: meter IMAGE.hex STATIC_RAM_BYTES INPUT OUTPUT
 * Prints the cycles and stack bytes of each call, a line each. A call whose stack reaches the
 * static data is the last, and has 0 cycles.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/sim_avr.h>
#include <simavr/sim_hex.h>

#include "ports.h"
#include "skip.h"

#define LONGEST_CALL_CYCLES 100000000

/* Opcodes of `out SPH, r` and `out SPL, r`, with the register masked out. */
#define OUT_MASK 0xFE0F
#define OUT_SPH 0xBE0E
#define OUT_SPL 0xBE0D

static FILE *input, *output;
static bool finished;
static avr_cycle_count_t started;
static unsigned stack_top, stack_bytes;

static unsigned stack_pointer(const avr_t *avr) {
    return (unsigned)avr->data[R_SPH] << 8 | avr->data[R_SPL];
}

static uint8_t give_byte(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)avr, (void)address, (void)unused;
    int byte = fgetc(input);
    finished = byte == EOF;
    return (uint8_t)byte;
}

static void take_byte(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused) {
    (void)avr, (void)address, (void)unused;
    fputc(byte, output);
}

static void stopwatch(avr_t *avr, avr_io_addr_t address, uint8_t running, void *unused) {
    (void)address, (void)unused;
    if (running) {
        started = avr->cycle;
        stack_top = stack_pointer(avr);
        stack_bytes = 0;
    } else {
        printf("%llu %u\n", (unsigned long long)(avr->cycle - started), stack_bytes);
    }
}

static void fail(const char *reason) {
    fprintf(stderr, "%s\n", reason);
    exit(EXIT_FAILURE);
}

static void load(avr_t *avr, const char *path) {
    ihex_chunk_p chunks;
    int count = read_ihex_chunks(path, &chunks);
    if (count <= 0) {
        fail("the image cannot be read");
    }
    for (int i = 0; i < count; i++) {
        if (chunks[i].baseaddr + chunks[i].size > avr->flashend + 1) {
            fail("the image is larger than the flash");
        }
        memcpy(avr->flash + chunks[i].baseaddr, chunks[i].data, chunks[i].size);
    }
}

int main(int count, char **arguments) {
    if (count != 5 || !(input = fopen(arguments[3], "rb")) ||
        !(output = fopen(arguments[4], "wb"))) {
        fail("usage: meter IMAGE.hex STATIC_RAM_BYTES INPUT OUTPUT");
    }
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    load(avr, arguments[1]);
    avr_register_io_read(avr, INPUT_PORT, give_byte, NULL);
    avr_register_io_write(avr, OUTPUT_PORT, take_byte, NULL);
    avr_register_io_write(avr, STOPWATCH_PORT, stopwatch, NULL);

    unsigned static_end = avr->ioend + (unsigned)atoi(arguments[2]);

    /* The stack pointer is set a byte at a time, and in between it points nowhere. */
    bool half_set = false;
    while (!finished) {
        unsigned opcode = (avr->flash[avr->pc + 1] << 8 | avr->flash[avr->pc]) & OUT_MASK;
        half_set = opcode == OUT_SPH || (half_set && opcode != OUT_SPL);
        skip_safe_step(avr);
        if (avr->state != cpu_Running || avr->cycle - started > LONGEST_CALL_CYCLES) {
            fail("the simulated chip crashed or hung");
        }
        unsigned depth = (stack_top - stack_pointer(avr)) & 0xFFFF;
        if (stack_top && !half_set && depth > stack_bytes) {
            stack_bytes = depth;
            if (static_end + depth > stack_top) {
                printf("0 %u\n", depth);
                break;
            }
        }
    }
    return fclose(output) ? EXIT_FAILURE : EXIT_SUCCESS;
}
