// The serial port to the host. It has no transmit buffer: samples wait in the sensor's FIFO.
#pragma once

#include <stdint.h>

void usb_begin();
void usb_put(uint8_t byte);

// Takes the next byte that has arrived. False if there is none.
bool usb_get(uint8_t &byte);
