// An SDHC card in SPI mode. Blocks are streamed, because a 512-byte buffer would not fit in RAM.
#pragma once

#include <stdint.h>

const uint16_t SD_BLOCK_BYTES = 512;

// Call once. A reset of the Uno may have left the card in mid-block, which this completes.
void sd_begin();

// Whether a card answers. Quick when none does.
bool sd_detect();

// To ready a detected card: greet it, ask until it is ready, then start. It may take 2 s to be
// ready, so asking does not wait. The other two are false for a card that is too old.
bool sd_greet();
bool sd_is_ready();
bool sd_start();

// To read: open, take slices in rising order, close. Do not take or close after a failed open.
bool sd_open_read(uint32_t block);
void sd_take(uint16_t offset, void *into, uint8_t count);
void sd_close_read();

// To write: open, put at any pace, close. Closing pads with zeros and does not wait for the card.
bool sd_open_write(uint32_t block);
void sd_put(uint8_t byte);
bool sd_close_write();

// What is left of the open block.
uint16_t sd_room();
