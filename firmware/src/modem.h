// The serial line to the ESP-01, made in software because the Uno's only port belongs to USB.
#pragma once

#include <stdint.h>

// Each value is a count of delay loops: a bit lasts 10 + 3 * speed cycles.
enum ModemSpeed : uint8_t { MODEM_115200_BAUD = 43, MODEM_1000000_BAUD = 2 };

void modem_power(bool on);

// Stops listening: the line is half duplex.
void modem_ignore();
void modem_put(uint8_t byte, ModemSpeed speed);

// Clears the two flags below and starts listening. Bytes are understood at 115,200 baud only.
void modem_listen();
extern volatile bool modem_spoke, modem_said_ok;

// True once the module has restarted. Call on every tick while sending. The module passes on any
// datagram that reaches it, so only bytes slower than 1,000,000 baud show a restart.
bool modem_has_restarted();
