/* The chip's USART and the USB serial line behind it. It replaces simavr's, which has neither the
 * real one's second transmit buffer nor its overruns. The host's end is at 115,200 baud,
 * or with `serial_any_baud` at whatever the program has chosen. */
#ifndef SIM_SERIAL_H
#define SIM_SERIAL_H

#include "bytes.h"

extern Bytes serial_to_host, serial_from_host;
extern int serial_any_baud;

void serial_attach(void);

/* Call after adding to serial_from_host. */
void serial_start_receiving(void);

#endif
