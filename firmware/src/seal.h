// Signs each frame that goes by Wi-Fi, and with AMBLER_ENCRYPT hides it too, if the host has given
// the device a key. docs/reference/frames.md has the format.
#pragma once

#include "ambler_frame.h"
#include "ambler_siphash.h"

void seal_begin();

// Around a frame's bytes. The caller lends the state, which then costs no static RAM.
void seal_open(AmblerSipHash &state, const AmblerStamp &stamp);
void seal_put(uint8_t byte);
void seal_close();
