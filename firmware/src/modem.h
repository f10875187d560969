// The serial line to the ESP-01, made in software because the Uno's only port belongs to USB.
#pragma once

#include <stdint.h>

// A bit lasts 10 + 3 * pace cycles.
enum ModemPace : uint8_t { MODEM_115200_BAUD = 43, MODEM_1000000_BAUD = 2 };

void modem_power(bool on);

// Stops listening: the line is half duplex.
void modem_ignore();
void modem_put(uint8_t byte, ModemPace pace);

// Forgets what was heard and listens afresh. Words are understood at 115,200 baud only.
void modem_listen();
extern volatile bool modem_spoke, modem_said_ok;

// At 1,000,000 baud the module passes on whatever datagram reaches it, so being spoken to says
// nothing. But one that restarts speaks slowly. Call on every tick: true once it has done so.
bool modem_has_restarted();
