/* An ESP-01 with stock AT firmware, as far as UDP in transparent mode. Written from Espressif's
 * ESP8266 AT Instruction Set. */
#ifndef SIM_ESP_H
#define SIM_ESP_H

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    int plugged; /* unplugging cuts its power */
    int network_up;
} EspSettings;
extern EspSettings esp_settings;

/* Each datagram is written to `events` as a line: "udp", host, port and its bytes. */
void esp_attach(FILE *events);

/* Sets the one network within reach: its name, a zero and its password, in hexadecimal. Until this
 * is called, any name and password are accepted. */
bool esp_set_network(const char *hex);

/* Delivers a datagram, in hexadecimal, to the module. In transparent mode it goes on to the Uno. */
bool esp_receive(const char *hex);

/* Call after changing the settings. */
void esp_update(void);

#endif
