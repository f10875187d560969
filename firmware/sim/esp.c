#include "esp.h"

#include <stdlib.h>
#include <string.h>

#include "bytes.h"
#include "esp_line.h"
#include "uno.h"

#define DEFAULT_BAUD 115200
#define BOOT_MS 400
#define JOIN_MS 1500
#define JOIN_FAILS_MS 15000
#define DATAGRAM_GAP_MS 20
#define DATAGRAM_BYTES 2048

static const char OK[] = "\r\nOK\r\n", ERROR[] = "\r\nERROR\r\n";

EspSettings esp_settings = {.plugged = 1, .network_up = 1};

static FILE *out;
static Bytes network, datagram;

static struct {
    bool powered, booted, quiet, station, joining, joined, transparent, passing;
    char line[256], host[128];
    size_t line_length;
    unsigned port;
} esp;

static avr_cycle_count_t send_datagram(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)when, (void)unused;
    if (esp_settings.network_up && bytes_count(&datagram)) {
        fprintf(out, "udp %s %u ", esp.host, esp.port);
        bytes_print(&datagram, out);
    }
    bytes_clear(&datagram);
    return 0;
}

static avr_cycle_count_t finish_joining(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)when, (void)unused;
    esp.joining = false;
    esp_line_say(esp.joined ? "WIFI CONNECTED\r\nWIFI GOT IP\r\n\r\nOK\r\n"
                            : "+CWJAP:3\r\n\r\nFAIL\r\n");
    return 0;
}

/* Reads a quoted text, in which a quote, comma or backslash comes after a backslash.
 * Returns what follows it, or NULL. */
static const char *unquote(const char *text, char *into, size_t capacity) {
    if (*text++ != '"') {
        return NULL;
    }
    for (; *text != '"'; text++) {
        if (*text == ',' || !--capacity) {
            return NULL;
        }
        if (*text == '\\') {
            text++;
        }
        if (!*text) {
            return NULL;
        }
        *into++ = *text;
    }
    *into = '\0';
    return text + 1;
}

static const char *join(const char *arguments) {
    char name[33], password[65], both[sizeof name + sizeof password];
    const char *rest = unquote(arguments, name, sizeof name);
    rest = rest && *rest == ',' ? unquote(rest + 1, password, sizeof password) : NULL;
    if (!rest || *rest || !esp.station) {
        return ERROR;
    }
    size_t length = (size_t)sprintf(both, "%s%c%s", name, '\0', password);
    bool known = length == bytes_count(&network) && !memcmp(both, network.data, length);
    esp.joined = esp_settings.network_up && (known || !bytes_count(&network));
    esp.joining = true;
    avr_cycle_timer_register(uno, (esp.joined ? JOIN_MS : JOIN_FAILS_MS) * CYCLES_PER_MS,
                             finish_joining, NULL);
    return "";
}

static const char *open_udp(const char *arguments) {
    const char *rest = unquote(arguments, esp.host, sizeof esp.host);
    unsigned port, local_port, peer_may_change;
    if (!rest || sscanf(rest, ",%u,%u,%u", &port, &local_port, &peer_may_change) != 3 ||
        peer_may_change || !esp.joined || esp.port) {
        return ERROR;
    }
    esp.port = port;
    return "CONNECT\r\n\r\nOK\r\n";
}

/* The rest of the command line if it starts with `prefix`, or NULL. */
static const char *after(const char *prefix) {
    return strncmp(esp.line, prefix, strlen(prefix)) ? NULL : esp.line + strlen(prefix);
}

/* Carries out the command line, and returns the module's answer. */
static const char *obey(void) {
    const char *rest;
    if (esp.joining) {
        return "busy p...\r\n";
    } else if ((rest = after("ATE"))) {
        esp.quiet = *rest == '0';
    } else if ((rest = after("AT+CWMODE="))) {
        esp.station = *rest == '1' || *rest == '3';
    } else if ((rest = after("AT+CWJAP="))) {
        return join(rest);
    } else if ((rest = after("AT+CIPSTART=\"UDP\","))) {
        return open_udp(rest);
    } else if ((rest = after("AT+CIPMODE="))) {
        esp.transparent = *rest == '1';
    } else if ((rest = after("AT+UART_CUR=")) && strstr(rest, ",8,1,0,0") && atoi(rest) > 0) {
        esp_line_change_baud((unsigned)atoi(rest));
    } else if (!strcmp(esp.line, "AT+CIPSEND") && esp.transparent && esp.port) {
        esp.passing = true;
        return "\r\nOK\r\n\r\n>";
    } else if (strcmp(esp.line, "AT")) {
        return ERROR;
    }
    return OK;
}

static void heard(uint8_t byte) {
    if (esp.passing) {
        bytes_push(&datagram, byte);
        if (bytes_count(&datagram) == DATAGRAM_BYTES) {
            send_datagram(uno, 0, NULL);
        }
        avr_cycle_timer_register(uno, DATAGRAM_GAP_MS * CYCLES_PER_MS, send_datagram, NULL);
        return;
    }
    if (!esp.booted) {
        return;
    }
    if (!esp.quiet) {
        esp_line_say((const char[]){(char)byte, '\0'});
    }
    if (byte == '\n' && esp.line_length && esp.line[esp.line_length - 1] == '\r') {
        esp.line[esp.line_length - 1] = '\0';
        esp.line_length = 0;
        esp_line_say(obey());
    } else if (esp.line_length < sizeof esp.line) {
        esp.line[esp.line_length++] = (char)byte;
    }
}

static avr_cycle_count_t finish_booting(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)when, (void)unused;
    esp.booted = true;
    esp_line_reset(DEFAULT_BAUD);
    esp_line_say("\r\nready\r\n");
    return 0;
}

void esp_update(void) {
    bool powered = esp_settings.plugged && uno_pin_level(PIN_WIFI_ENABLE, false);
    if (powered == esp.powered) {
        return;
    }
    memset(&esp, 0, sizeof esp);
    bytes_clear(&datagram);
    avr_cycle_timer_cancel(uno, finish_booting, NULL);
    avr_cycle_timer_cancel(uno, finish_joining, NULL);
    esp.powered = powered;
    esp_line_reset(powered ? 74880 : 0); /* the boot ROM has a speed of its own */
    if (powered) {
        esp_line_say("\r\n ets Jan  8 2013,rst cause:1, boot mode:(3,7)\r\n");
        avr_cycle_timer_register(uno, BOOT_MS * CYCLES_PER_MS, finish_booting, NULL);
    }
}

bool esp_set_network(const char *hex) {
    bytes_clear(&network);
    return bytes_push_hex(&network, hex);
}

bool esp_receive(const char *hex) {
    static Bytes arrived;
    bool understood = bytes_push_hex(&arrived, hex);
    while (esp.passing && bytes_count(&arrived)) {
        esp_line_put(bytes_pop(&arrived));
    }
    bytes_clear(&arrived);
    return understood;
}

static void enable_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    esp_update();
}

static void uno_was_reset(avr_io_t *io) {
    (void)io;
    esp_update();
}

void esp_attach(FILE *events) {
    static avr_io_t io = {.kind = "esp-01", .reset = uno_was_reset};
    avr_register_io(uno, &io);
    out = events;
    esp_line_attach(heard);
    uno_pin_watch(PIN_WIFI_ENABLE, enable_changed);
}
