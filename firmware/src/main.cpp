// The loop: do what is due, then sleep until the next tick.
#include <Arduino.h>

#include "clock.h"
#include "commands.h"
#include "cues.h"
#include "link.h"
#include "panel.h"
#include "sensor.h"
#include "status.h"
#include "tracker.h"
#include "watchdog.h"

AmblerStatus status;

static uint8_t status_tick;

static void send_status() {
    link_send(AMBLER_FRAME_KIND_STATUS, tracker_now(), &status, sizeof status);
    tracker_repeat_findings();
}

// Takes the place of the framework's own, whose millis() would wake the chip 1,000 times a second.
void init() {
    MCUSR = 0;
    watchdog_start(WDTO_4S); // the slowest pass of the loop, with a failing card, takes under 3 s
    clock_begin();
}

// The framework's loop would otherwise check for a serial event handler on every pass.
void serialEventRun() {
}

void setup() {
    panel_begin();
    cues_begin();
    link_begin();
    tracker_begin();
    status_tick = clock_ticks;
    send_status();
}

void loop() {
    wdt_reset();
    tracker_poll();
    uint8_t pressed_tick;
    if (panel_take_press(pressed_tick) && !tracker_dismiss_alarm()) {
        link_send(AMBLER_FRAME_KIND_MARK, tracker_sample_at(pressed_tick), nullptr, 0);
    }
    if (clock_since(status_tick) >= TICKS_PER_SECOND) {
        status_tick += TICKS_PER_SECOND; // the host counts these to measure the sensor's rate
        send_status();
    }
    link_poll();
    commands_poll();
    panel_show_status();
    if (!sensor_has_more) {
        clock_wait(1);
    }
}
