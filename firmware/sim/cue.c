#include "cue.h"

#include <stdlib.h>

#include "sensor.h"
#include "uno.h"

#define SPIN_DOWN_S 0.06

int cue_shaking_mg;

static bool driven;
static double stopped_s = -1;

static double now_s(void) {
    return (double)uno->cycle / UNO_HZ;
}

static void pin_changed(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)value, (void)unused;
    if (driven != uno_pin_level(PIN_CUE, false)) {
        sensor_update(); /* samples that were due before now must not feel the change */
        driven = !driven;
        stopped_s = now_s() + SPIN_DOWN_S;
    }
}

void cue_attach(void) {
    uno_pin_watch(PIN_CUE, pin_changed);
}

float cue_shaking_g(double from_now_s) {
    const bool turning = driven || now_s() + from_now_s < stopped_s;
    return turning ? (float)(cue_shaking_mg / 1000.0 * (2.0 * rand() / RAND_MAX - 1)) : 0;
}
