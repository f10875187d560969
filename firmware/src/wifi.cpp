#include "wifi.h"

#include <avr/pgmspace.h>

#include "clock.h"
#include "modem.h"
#include "settings.h"
#include "status.h"

enum Step : uint8_t {
    POWER_OFF,
    BOOT,
    NO_ECHO,
    BE_STATION,
    JOIN,
    OPEN_UDP,
    TRANSPARENT,
    SPEED_UP,
    SETTLE,
    START_SENDING,
    SENDING
};

// A line for each step. \1 and \2 stand for the settings, which the host has already quoted.
// Commands go at the module's own speed; data goes faster, since the Uno is busy for every bit.
static const char SCRIPT[] PROGMEM = "\n"
                                     "\n"
                                     "ATE0\n"
                                     "AT+CWMODE=1\n"
                                     "AT+CWJAP=\1\n"
                                     "AT+CIPSTART=\"UDP\",\2,4210,0\n"
                                     "AT+CIPMODE=1\n"
                                     "AT+UART_CUR=1000000,8,1,0,0\n"
                                     "\n"
                                     "AT+CIPSEND\n"
                                     "\n";

static const uint16_t PAUSE_TICKS = 10;
static const uint16_t BOOT_OR_ANSWER_TICKS = 2 * TICKS_PER_SECOND;
static const uint16_t NETWORK_TICKS = 20 * TICKS_PER_SECOND;

static uint8_t step;
static const char *script;
static uint16_t waited_ticks;

static void put(uint8_t byte) {
    modem_put(byte, step > SPEED_UP ? MODEM_1000000_BAUD : MODEM_115200_BAUD);
}

static void put_setting(SettingsRecord record) {
    for (uint8_t i = 0, letter; i < record.bytes && (letter = settings_byte(record, i)); i++) {
        put(letter);
    }
}

// Sends the step's line of the script, and starts listening for the answer.
static void begin_step() {
    waited_ticks = 0;
    modem_power(step != POWER_OFF);
    const char *line = script;
    for (char letter; (letter = pgm_read_byte(script++)) != '\n';) {
        if (letter > '\2') {
            put(letter);
        } else {
            put_setting(letter == '\1' ? SETTINGS_NETWORK : SETTINGS_DESTINATION);
        }
    }
    if (script != line + 1) {
        put('\r');
        put('\n');
    }
    if (step > NO_ECHO) {
        modem_listen();
    }
}

// Powers the module off and starts the script again, with `state` as the reported status.
static void start_over(uint8_t state) {
    status.wifi = state;
    step = POWER_OFF;
    script = SCRIPT;
    begin_step();
}

static void next_step() {
    if (++step > BE_STATION) {
        status.wifi = step == SENDING ? AMBLER_WIFI_SENDING : AMBLER_WIFI_CONNECTING;
    }
    begin_step();
}

void wifi_begin() {
    bool wanted = settings_intact(SETTINGS_NETWORK) && settings_intact(SETTINGS_DESTINATION);
    start_over(wanted ? AMBLER_WIFI_CONNECTING : AMBLER_WIFI_OFF);
}

void wifi_poll() {
    static uint8_t polled_tick;
    uint8_t elapsed_ticks = clock_since(polled_tick);
    polled_tick += elapsed_ticks;
    waited_ticks += elapsed_ticks;
    if (status.wifi == AMBLER_WIFI_OFF) {
        return;
    }
    if (step == SENDING) {
        // The module rejoins a lost network by itself, so only a restart needs the script again.
        if (modem_has_restarted()) {
            start_over(AMBLER_WIFI_CONNECTING);
        }
    } else if (step >= BE_STATION && step <= SPEED_UP) {
        bool slow = step == JOIN || step == OPEN_UDP;
        if (modem_said_ok) {
            next_step();
        } else if (waited_ticks >= (slow ? NETWORK_TICKS : BOOT_OR_ANSWER_TICKS)) {
            start_over(step == BE_STATION ? AMBLER_WIFI_ABSENT : AMBLER_WIFI_CONNECTING);
        }
    } else if (waited_ticks >= (step == BOOT ? BOOT_OR_ANSWER_TICKS : PAUSE_TICKS)) {
        if (step == START_SENDING && !modem_spoke) {
            start_over(AMBLER_WIFI_CONNECTING);
        } else {
            next_step();
        }
    }
}

void wifi_put(uint8_t byte) {
    if (step == SENDING) {
        modem_put(byte, MODEM_1000000_BAUD);
    }
}
