#include "commands.h"

#include "ambler_command.h"
#include "ambler_kernels.h"
#include "link.h"
#include "settings.h"
#include "tracker.h"
#include "usb.h"
#include "watchdog.h"

static AmblerCommand command;

// Carries out `command`, if it is allowed, and sends the reply.
static AMBLER_OUT_OF_LINE void perform() {
    struct {
        uint32_t checksum; // tells the host which command this answers
        bool done;
        uint8_t data[AMBLER_COMMAND_DATA_BYTES];
    } reply;
    reply.checksum = command.checksum;
    reply.done = ambler_command_allowed(&command);
    bool restart = reply.done && command.kind == AMBLER_COMMAND_RESTART;
    uint8_t count = reply.done && !restart ? command.count : 0;
    uint8_t reply_bytes = sizeof reply - sizeof reply.data;
    for (uint8_t i = 0; i < count; i++) {
        uint16_t address = command.address + i;
        if (command.kind == AMBLER_COMMAND_WRITE) {
            settings_write(address, command.data[i]);
            reply.done &= settings_read(address) == command.data[i];
        } else {
            reply.data[i] = settings_read(address);
            reply_bytes++;
        }
    }
    link_reply(tracker_now(), &reply, reply_bytes);
    if (restart) {
        watchdog_start(WDTO_15MS);
        for (;;) {
        }
    }
}

void commands_poll() {
    // Each call takes about one command's bytes, so that a flood cannot hold up sampling.
    for (uint8_t byte, budget = sizeof command; budget && usb_get(byte); budget--) {
        if (ambler_command_push(&command, byte)) {
            perform();
        }
    }
}
