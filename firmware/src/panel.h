// The status LED and the button that marks a moment.
#pragma once

#include <stdint.h>

void panel_begin();

// Blinks the LED according to `status`, and lights it while the button is down. Call on every tick.
void panel_show_status();

// Returns true once for each press, and sets `tick` to when the press began.
bool panel_take_press(uint8_t &tick);

// Samples the button. The tick's interrupt calls this, so a press during slow work is not missed.
void panel_read_button();
