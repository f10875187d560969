/* A queue of bytes that grows as needed, and its text form for the driving process. */
#ifndef SIM_BYTES_H
#define SIM_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    uint8_t *data;
    size_t first, end, capacity;
} Bytes;

size_t bytes_count(const Bytes *bytes);
void bytes_push(Bytes *bytes, uint8_t byte);
uint8_t bytes_pop(Bytes *bytes);
void bytes_clear(Bytes *bytes);

/* Appends bytes that are written in hexadecimal. False if the number of digits is odd. */
bool bytes_push_hex(Bytes *bytes, const char *hex);

/* Empties the queue into a line of hexadecimal. */
void bytes_print(Bytes *bytes, FILE *out);

#endif
