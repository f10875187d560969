/* The chip's SPI master and an SDHC card on it, backed by an image file. Written from the SD
 * Physical Layer Simplified Specification's chapter on SPI mode. The card keeps its power, and so
 * its state, when the Uno is reset. While it is programming a block, that block holds rubbish. */
#ifndef SIM_SDCARD_H
#define SIM_SDCARD_H

#include <stdbool.h>

typedef struct {
    int plugged;
    int busy_ms;  /* after every write */
    int stall_ms; /* after the next write only */
    int rejects_writes;
    int start_ms;         /* from each reset command until it can be ready */
    int ignored_commands; /* it gives no answer to this many more */
} SdcardSettings;
extern SdcardSettings sdcard_settings;

void sdcard_attach(void);
bool sdcard_insert(const char *image_path);

/* Brings the card and its image up to the present. */
void sdcard_update(void);

#endif
