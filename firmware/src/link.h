// Numbers the frames and sends each by every route that is up: USB, the card and Wi-Fi.
#pragma once

#include "ambler_frame.h"

// Starts a session, loads the settings and starts each route.
void link_begin();

// Lets the card and Wi-Fi do their background work. Call on every tick.
void link_poll();

// Sends a frame, stamped with the number `sample`. In private mode, samples and marks are dropped.
void link_send(uint8_t kind, uint32_t sample, const void *payload, uint8_t payload_bytes);

// Answers a command, by USB alone.
void link_reply(uint32_t sample, const void *payload, uint8_t payload_bytes);
