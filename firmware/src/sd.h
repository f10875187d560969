// An SDHC card in SPI mode. Blocks are streamed, because a 512-byte buffer would not fit in RAM.
#pragma once

#include <stdint.h>

const uint16_t SD_BLOCK_BYTES = 512;

// Sets up the pins, and completes any block that a reset of the Uno interrupted. Call once.
void sd_begin();

// Whether a card answers. Quick when none does.
bool sd_detect();

// To start a detected card: call sd_greet, then sd_is_ready until it is true, then sd_start.
// A card may take 2 s to be ready, so sd_is_ready does not wait. sd_greet and sd_start return false
// for a card older than SDHC.
bool sd_greet();
bool sd_is_ready();
bool sd_start();

// To read: open, take slices in rising order, close. Do not take or close after a failed open.
bool sd_open_read(uint32_t block);
void sd_take(uint16_t offset, void *into, uint8_t count);
void sd_close_read();

// To write: open, put at any speed, close. Closing pads with zeros and does not wait for the card.
bool sd_open_write(uint32_t block);
void sd_put(uint8_t byte);
bool sd_close_write();

// The number of bytes left in the open block.
uint16_t sd_room();
