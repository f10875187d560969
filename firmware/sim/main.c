/* The virtual shield. `ambler.device.shield` drives it: one command a line on standard input, each
 * answered by any events, then "ok" and the meters, or "error" and a reason. */
#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ak8963.h"
#include "cue.h"
#include "esp.h"
#include "motion.h"
#include "mpu.h"
#include "sdcard.h"
#include "serial.h"
#include "twi.h"
#include "uno.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static FILE *out;
static int button_down;

static const struct {
    const char *name;
    int *value;
} SETTINGS[] = {
    {"sensor_id", &mpu_settings.who_am_i},
    {"sensor_address", &mpu_settings.address},
    {"sensor_plugged", &mpu_settings.plugged},
    {"sensor_clock_error_ppm", &mpu_settings.clock_error_ppm},
    {"compass", &mpu_settings.compass},
    {"sda_held_clocks", &twi_faults.sda_held_clocks},
    {"scl_shorted", &twi_faults.scl_shorted},
    {"card_plugged", &sdcard_settings.plugged},
    {"card_busy_ms", &sdcard_settings.busy_ms},
    {"card_stall_ms", &sdcard_settings.stall_ms},
    {"card_rejects_writes", &sdcard_settings.rejects_writes},
    {"wifi_plugged", &esp_settings.plugged},
    {"network_up", &esp_settings.network_up},
    {"button_down", &button_down},
    {"cue_shaking_mg", &cue_shaking_mg},
};

static void update_parts(void) {
    mpu_update();
    twi_update_lines();
    sdcard_update();
    esp_update();
    uno_pin_set(PIN_BUTTON, !button_down);
}

static bool set(const char *argument) {
    char name[32];
    int value;
    if (sscanf(argument, "%31s %d", name, &value) != 2) {
        return false;
    }
    for (size_t i = 0; i < COUNT(SETTINGS); i++) {
        if (strcmp(name, SETTINGS[i].name) == 0) {
            *SETTINGS[i].value = value;
            return true;
        }
    }
    return false;
}

static bool play(const char *path) {
    return motion_load(path, false);
}

static bool repeat(const char *path) {
    return motion_load(path, true);
}

static bool send(const char *hex) {
    bool understood = bytes_push_hex(&serial_from_host, hex);
    serial_start_receiving();
    return understood;
}

/* Overwrites the EEPROM's first bytes with any that are given, and reports all of it. */
static bool eeprom(const char *hex) {
    static Bytes bytes;
    bool understood = bytes_push_hex(&bytes, hex);
    for (size_t i = 0; i < UNO_EEPROM_BYTES && bytes_count(&bytes); i++) {
        uno_eeprom()[i] = bytes_pop(&bytes);
    }
    bytes_clear(&bytes);
    for (size_t i = 0; i < UNO_EEPROM_BYTES; i++) {
        bytes_push(&bytes, uno_eeprom()[i]);
    }
    fputs("eeprom ", out);
    bytes_print(&bytes, out);
    return understood;
}

static bool reset(const char *unused) {
    (void)unused;
    uno_press_reset();
    return true;
}

static bool hang(const char *unused) {
    (void)unused;
    uno_hang();
    return true;
}

static bool run(const char *microseconds) {
    bool alive = uno_run(strtoull(microseconds, NULL, 10) * CYCLES_PER_US);
    fputs("serial ", out);
    bytes_print(&serial_to_host, out);
    return alive;
}

static const struct {
    const char *name;
    bool (*perform)(const char *argument);
} COMMANDS[] = {
    {"flash", uno_load_hex},
    {"play", play},
    {"repeat", repeat},
    {"set", set},
    {"run", run},
    {"bootloader", uno_load_bootloader},
    {"card", sdcard_insert},
    {"network", esp_set_network},
    {"send", send},
    {"eeprom", eeprom},
    {"reset", reset},
    {"hang", hang},
};

static bool perform(const char *name, const char *argument) {
    for (size_t i = 0; i < COUNT(COMMANDS); i++) {
        if (strcmp(name, COMMANDS[i].name) == 0) {
            bool done = COMMANDS[i].perform(argument);
            update_parts();
            return done;
        }
    }
    return false;
}

static void report_meters(void) {
    fprintf(out, "ok cycles=%" PRIu64 " asleep_cycles=%" PRIu64, (uint64_t)uno->cycle,
            uno_meters.asleep_cycles);
    fprintf(out, " stack_bytes=%u resets=%u motion_ended=%d led_lit=%d", uno_meters.stack_bytes,
            uno_meters.resets, mpu_motion_ended(), uno_pin_level(PIN_LED, false));
    fprintf(out, " cue_on=%d gyro_on=%d compass_on=%d\n", uno_pin_level(PIN_CUE, false),
            mpu_gyro_is_on(), ak8963_is_on());
}

int main(int argc, char **argv) {
    /* simavr chats on standard output, so the answers get a descriptor of their own. */
    out = fdopen(dup(STDOUT_FILENO), "w");
    if (argc != 2 || !out || !freopen("/dev/null", "w", stdout)) {
        fputs("usage: shield SEED\n", stderr);
        return 2;
    }
    uno_create(strtoull(argv[1], NULL, 10));
    twi_attach();
    serial_attach();
    cue_attach();
    sdcard_attach();
    esp_attach(out);

    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) > 0) {
        line[strcspn(line, "\n")] = '\0';
        char *argument = line + strcspn(line, " ");
        if (*argument) {
            *argument++ = '\0';
        }
        if (perform(line, argument)) {
            report_meters();
        } else {
            fprintf(out, "error \"%s %s\" failed with the program at address %#x\n", line, argument,
                    (unsigned)uno->pc);
        }
        fflush(out);
    }
    free(line);
    return 0;
}
