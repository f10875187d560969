// A pin known at compile time: each operation is one instruction, where digitalWrite takes fifty.
#pragma once

#include <avr/io.h>

#include "pins.h"

#define PIN_OPERATION static inline __attribute__((always_inline))

// `number` is Arduino's: 0 to 7 are on port D, 8 to 13 on port B, and 14 to 19 on port C.
template <uint8_t number> struct Pin {
    static const uint8_t index = number < 8 ? number : number < 14 ? number - 8 : number - 14;
    // Each port's PIN, DDR and PORT registers are neighbours, in that order.
    static const uint8_t input_io = number < 8 ? 0x09 : number < 14 ? 0x03 : 0x06;
    static const uint8_t direction_io = input_io + 1;
    static const uint8_t output_io = input_io + 2;

    PIN_OPERATION void drive() {
        _SFR_IO8(direction_io) |= _BV(index);
    }
    PIN_OPERATION void release() {
        _SFR_IO8(direction_io) &= ~_BV(index);
    }
    PIN_OPERATION void high() {
        _SFR_IO8(output_io) |= _BV(index);
    }
    PIN_OPERATION void low() {
        _SFR_IO8(output_io) &= ~_BV(index);
    }
    PIN_OPERATION bool is_high() {
        return _SFR_IO8(input_io) & _BV(index);
    }
};
