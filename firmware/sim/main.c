/* The virtual shield. `ambler.simulator.shield` drives it with one command a line on standard
 * input. Each is answered by any events, then "ok" and the meters, or "error" and a reason. */
#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cue.h"
#include "esp.h"
#include "motion.h"
#include "probe.h"
#include "sdcard.h"
#include "self_test.h"
#include "sensor.h"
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
    {"sensor_id", &sensor_settings.who_am_i},
    {"sensor_address", &sensor_settings.address},
    {"sensor_plugged", &sensor_settings.plugged},
    {"sensor_clock_error_ppm", &sensor_settings.clock_error_ppm},
    {"sensor_start_ms", &sensor_settings.start_ms},
    {"sensor_fifo_works", &sensor_settings.fifo_works},
    {"compass", &sensor_settings.compass},
    {"sda_held_clocks", &twi_faults.sda_held_clocks},
    {"scl_shorted", &twi_faults.scl_shorted},
    {"no_pull_ups", &twi_faults.no_pull_ups},
    {"bus_fastest_khz", &twi_faults.fastest_khz},
    {"card_start_ms", &sdcard_settings.start_ms},
    {"card_ignored_commands", &sdcard_settings.ignored_commands},
    {"card_plugged", &sdcard_settings.plugged},
    {"card_busy_ms", &sdcard_settings.busy_ms},
    {"card_stall_ms", &sdcard_settings.stall_ms},
    {"card_rejects_writes", &sdcard_settings.rejects_writes},
    {"wifi_plugged", &esp_settings.plugged},
    {"network_up", &esp_settings.network_up},
    {"button_down", &button_down},
    {"cue_shaking_mg", &cue_shaking_mg},
    {"any_baud", &serial_any_baud},
    {"report_pins", &probe_reports},
};

static void update_parts(void) {
    sensor_update();
    twi_update_lines();
    sdcard_update();
    esp_update();
    probe_update();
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

/* Makes a transfer as another I2C master. The argument is an address, how many bytes to read, and
 * any bytes to write first. */
static bool i2c(const char *argument) {
    static Bytes bytes;
    unsigned address, count;
    int hex_at;
    bytes_clear(&bytes);
    if (sscanf(argument, "%u %u %n", &address, &count, &hex_at) != 2 ||
        !bytes_push_hex(&bytes, argument + hex_at) || !sensor_select((uint8_t)address)) {
        return false;
    }
    while (bytes_count(&bytes)) {
        sensor_write(bytes_pop(&bytes));
    }
    while (count--) {
        bytes_push(&bytes, sensor_read());
    }
    fputs("i2c ", out);
    bytes_print(&bytes, out);
    return true;
}

/* Reports bytes of the RAM. The argument is an address and how many bytes to read. */
static bool ram(const char *argument) {
    static Bytes bytes;
    unsigned address, count;
    const unsigned end = uno->ramend + 1u;
    if (sscanf(argument, "%u %u", &address, &count) != 2 || address > end ||
        count > end - address) {
        return false;
    }
    while (count--) {
        bytes_push(&bytes, uno->data[address++]);
    }
    fputs("ram ", out);
    bytes_print(&bytes, out);
    return true;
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
    {"datagram", esp_receive},
    {"i2c", i2c},
    {"send", send},
    {"eeprom", eeprom},
    {"ram", ram},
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
            uno_meters.resets, sensor_motion_ended(), uno_pin_level(PIN_LED, false));
    fprintf(out, " cue_on=%d gyro_on=%d compass_on=%d\n", uno_pin_level(PIN_CUE, false),
            sensor_gyro_is_on(), sensor_compass_is_on());
}

int main(int argc, char **argv) {
    /* simavr prints to standard output, so the answers get a descriptor of their own. */
    out = fdopen(dup(STDOUT_FILENO), "w");
    if (argc != 2 || !out || !freopen("/dev/null", "w", stdout)) {
        fputs("usage: shield SEED\n", stderr);
        return 2;
    }
    const char *fault = self_test();
    if (fault) {
        fprintf(out, "faulty %s\n", fault);
        return 1;
    }
    uno_create(strtoull(argv[1], NULL, 10));
    twi_attach();
    serial_attach();
    cue_attach();
    sdcard_attach();
    esp_attach(out);
    probe_attach(out);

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
