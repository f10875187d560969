// UDP through an ESP-01 with its stock AT firmware. Connecting goes a step at a time, so sampling
// never waits for it. The state is in `status.wifi`.
#pragma once

#include <stdint.h>

void wifi_begin();

// Takes connecting a step further, or watches for a restart. Call on every tick, between frames.
void wifi_poll();

// Sends a byte. It is dropped unless the module is connected.
void wifi_put(uint8_t byte);
