#include "probe.h"

#include <inttypes.h>

#include "uno.h"

enum { D2 = 2, D8 = 8, A0 = 14, A3 = 17 };

int probe_reports;

static FILE *out;

static void port_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    static bool levels[A3 + 1];
    for (int pin = D2; probe_reports && pin <= A3; pin++) {
        if (levels[pin] != uno_pin_level(pin, false)) {
            levels[pin] = !levels[pin];
            fprintf(out, "pin %d %d %" PRIu64 "\n", pin, levels[pin], (uint64_t)uno->cycle);
        }
    }
}

void probe_attach(FILE *events) {
    out = events;
    /* Watching a pin watches its whole port. */
    uno_pin_watch(D2, port_changed);
    uno_pin_watch(D8, port_changed);
    uno_pin_watch(A0, port_changed);
}
