// Signs each frame that goes by Wi-Fi, if the host has given the device a key. With AMBLER_ENCRYPT
// it encrypts the frame too. docs/reference/frames.md has the format.
#pragma once

#include "ambler_frame.h"
#include "ambler_siphash.h"

void seal_begin();

// To send a frame: open, put each byte, close. `state` must live until the close. It is on the
// caller's stack, so that it costs no static RAM.
void seal_open(AmblerSipHash &state, const AmblerStamp &stamp);
void seal_put(uint8_t byte);
void seal_close();
