#include "probe.h"

#include <inttypes.h>

#include "uno.h"

enum { D2 = 2, D8 = 8, A0 = 14, A3 = 17 };

int probe_reports;

static FILE *out;

/* The pin's PWM value if a timer drives it, as after analogWrite, and otherwise -1. */
static int duty_of(int pin) {
    static const struct {
        int pin, control, connected, compare;
    } CHANNELS[] = {{6, 0x44, 0x80, 0x47},  {5, 0x44, 0x20, 0x48},  {9, 0x80, 0x80, 0x88},
                    {10, 0x80, 0x20, 0x8A}, {11, 0xB0, 0x80, 0xB3}, {3, 0xB0, 0x20, 0xB4}};
    for (size_t i = 0; i < sizeof CHANNELS / sizeof *CHANNELS; i++) {
        if (CHANNELS[i].pin == pin && uno->data[CHANNELS[i].control] & CHANNELS[i].connected) {
            return uno->data[CHANNELS[i].compare];
        }
    }
    return -1;
}

/* Reports each pin that has changed. A pin under PWM is reported only if `with_pwm`. */
static void report_changes(bool with_pwm) {
    static int reported[A3 + 1]; /* 0 or 1 for a level, or 2 more than a PWM value */
    for (int pin = D2; probe_reports && pin <= A3; pin++) {
        const int duty = duty_of(pin);
        const int state = duty < 0 ? uno_pin_level(pin, false) : duty + 2;
        if (state != reported[pin] && (duty < 0 || with_pwm)) {
            reported[pin] = state;
            fprintf(out, "pin %d %d %d %" PRIu64 "\n", pin, state != 0, duty, (uint64_t)uno->cycle);
        }
    }
}

static void port_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    report_changes(false);
}

void probe_update(void) {
    report_changes(true);
}

void probe_attach(FILE *events) {
    out = events;
    /* Watching a pin watches its whole port. */
    uno_pin_watch(D2, port_changed);
    uno_pin_watch(D8, port_changed);
    uno_pin_watch(A0, port_changed);
}
