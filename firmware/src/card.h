// The log on the card: frames written into the blocks of a file that the host has prepared.
// docs/reference/formats.md gives the format. The state is in `status.card`.
#pragma once

#include <stdint.h>

void card_begin();

// Closes a block that is due, and looks for a missing card. Call on every tick, between frames.
void card_poll();

// Announces a frame; exactly that many card_put calls must follow.
void card_reserve(uint16_t frame_bytes);
void card_put(uint8_t byte);
