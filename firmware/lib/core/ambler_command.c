#include "ambler_command.h"

#include "ambler_frame.h"
#include "ambler_kernels.h"

bool ambler_command_push(AmblerCommand *command, uint8_t byte) {
    uint8_t *bytes = (uint8_t *)command;
    for (uint8_t i = 1; i < sizeof *command; i++) {
        bytes[i - 1] = bytes[i];
    }
    bytes[sizeof *command - 1] = byte;
    if (command->sync[0] != AMBLER_SYNC_FIRST || command->sync[1] != AMBLER_SYNC_SECOND) {
        return false;
    }
    uint32_t crc = AMBLER_CRC_START;
    for (uint8_t i = 0; i < sizeof *command; i++) {
        crc = ambler_crc(crc, bytes[i]);
    }
    return crc == AMBLER_CRC_INTACT;
}

static AMBLER_OUT_OF_LINE bool lies_before(const AmblerCommand *command, uint16_t end) {
    /* The count is taken from the end, since adding it to the address could wrap. */
    return command->count <= AMBLER_COMMAND_DATA_BYTES &&
           command->address >= AMBLER_SETTINGS_START && command->address <= end - command->count;
}

bool ambler_command_allowed(const AmblerCommand *command) {
    if (command->version != AMBLER_FRAME_VERSION) {
        return false;
    }
    if (command->kind == AMBLER_COMMAND_READ) {
        return lies_before(command, AMBLER_SETTINGS_SECRET);
    }
    if (command->kind == AMBLER_COMMAND_WRITE) {
        return lies_before(command, AMBLER_SETTINGS_END);
    }
    return command->kind == AMBLER_COMMAND_RESTART;
}
