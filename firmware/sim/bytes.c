#include "bytes.h"

#include <stdlib.h>
#include <string.h>

size_t bytes_count(const Bytes *bytes) {
    return bytes->end - bytes->first;
}

void bytes_push(Bytes *bytes, uint8_t byte) {
    if (bytes->end == bytes->capacity && bytes->first > bytes->capacity / 2) {
        memmove(bytes->data, bytes->data + bytes->first, bytes_count(bytes));
        bytes->end -= bytes->first;
        bytes->first = 0;
    }
    if (bytes->end == bytes->capacity) {
        bytes->capacity = 2 * bytes->capacity + 1024;
        bytes->data = realloc(bytes->data, bytes->capacity);
        if (!bytes->data) {
            abort();
        }
    }
    bytes->data[bytes->end++] = byte;
}

uint8_t bytes_pop(Bytes *bytes) {
    uint8_t byte = bytes->data[bytes->first++];
    if (bytes->first == bytes->end) {
        bytes_clear(bytes);
    }
    return byte;
}

void bytes_clear(Bytes *bytes) {
    bytes->first = bytes->end = 0;
}

bool bytes_push_hex(Bytes *bytes, const char *hex) {
    for (; hex[0] && hex[1]; hex += 2) {
        const char pair[] = {hex[0], hex[1], '\0'};
        bytes_push(bytes, (uint8_t)strtoul(pair, NULL, 16));
    }
    return !hex[0];
}

void bytes_print(Bytes *bytes, FILE *out) {
    while (bytes_count(bytes)) {
        fprintf(out, "%02x", bytes_pop(bytes));
    }
    fputc('\n', out);
}
