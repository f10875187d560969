// The status LED and the button that marks a moment.
#pragma once

#include <stdint.h>

void panel_begin();

// Call on every tick: blinks according to `status`.
void panel_show_status();

// True once for each press, and gives the tick at which it began.
bool panel_take_press(uint8_t &tick);

// Call from the tick's interrupt, which catches a press during slow work too.
void panel_read_button();
