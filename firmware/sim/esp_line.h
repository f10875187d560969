/* The serial line between the Uno's pins and the ESP-01. It is modelled bit by bit, so that the
 * firmware's timing is tested too. */
#ifndef SIM_ESP_LINE_H
#define SIM_ESP_LINE_H

#include <stdint.h>

void esp_line_attach(void (*heard)(uint8_t byte));

/* Drops whatever is on its way. A baud rate of 0 switches the module's end off. */
void esp_line_reset(unsigned baud);

/* Changes the module's baud rate, once all that it has queued is sent. */
void esp_line_change_baud(unsigned baud);

/* Queue a byte, or a text, from the module to the Uno. */
void esp_line_put(uint8_t byte);
void esp_line_say(const char *text);

#endif
