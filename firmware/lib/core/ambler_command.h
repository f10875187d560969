/* What the host asks of the device. docs/reference/frames.md gives the format. */
#ifndef AMBLER_COMMAND_H
#define AMBLER_COMMAND_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_COMMAND_DATA_BYTES 16

/* The EEPROM that commands may touch. Below is the device's identity; the secret part can be
 * written but never read back. */
#define AMBLER_SETTINGS_START 16
#define AMBLER_SETTINGS_SECRET 208
#define AMBLER_SETTINGS_END 440

enum { AMBLER_COMMAND_READ = 1, AMBLER_COMMAND_WRITE, AMBLER_COMMAND_RESTART };

/* A command as it is sent. The parser's whole state is one of these, holding the last bytes
 * received. Every command is this long, so no amount of noise can hide the one that follows it.
 * All zero is a valid start. */
typedef struct {
    uint8_t sync[2];
    uint8_t version;
    uint8_t kind;
    uint16_t address;
    uint16_t count;
    uint8_t data[AMBLER_COMMAND_DATA_BYTES];
    uint32_t checksum;
} AmblerCommand;

/* Takes one received byte. True when `command` now holds an intact command. */
bool ambler_command_push(AmblerCommand *command, uint8_t byte);

/* Whether an intact command is one that this version knows, and stays within its bounds. */
bool ambler_command_allowed(const AmblerCommand *command);

#ifdef __cplusplus
}
#endif

#endif
