#include "cues.h"

#include <avr/pgmspace.h>

#include "ambler_events.h"
#include "ambler_recogniser.h"
#include "parts.h"
#include "pin.h"
#include "settings.h"
#include "status.h"

typedef Pin<PIN_CUE> Motor;

// The cues, most urgent first. `Wearing::cues` uses the same bits.
enum Cue : uint8_t { FALL = 1, FAULT = 2, GOAL = 4, SITTING = 8, ACTIVITY = 16, GESTURE = 32 };

// Each cue's pattern: a bit for each slot of a tenth of a second, lowest first.
static const uint16_t PATTERNS[] PROGMEM = {
    0b0100100111111111, // one very long and two short
    0b0000000101010101, // five quick
    0b0000000001001001, // three short
    0b0000011110001111, // two long
    0b0000000000000011, // one short
};
static const uint16_t GESTURE_PATTERN = 0b101; // two quick
static const uint8_t PATTERN_AND_PAUSE_SLOTS = 24;
static const uint8_t ALARM_EVERY_SLOTS = 100;
static const uint8_t HELD_WINDOWS = 5; // an activity is announced once it has lasted this long

static struct {
    uint8_t due;        // a bit for each Cue that waits to be played
    uint8_t slots_left; // until the next cue may start
    uint16_t pattern;   // the slots that remain of the cue being played
    uint8_t driven;     // whether the motor was on in each recent slot, the latest in bit 0
    bool was_faulty;
    bool alarm;
    uint8_t alarm_slots;      // until the fall's cue is repeated
    uint8_t latest;           // the activity of the last window
    uint8_t held_windows;     // for how many windows in a row `latest` has been predicted
    uint8_t announced;        // the last activity that lasted HELD_WINDOWS
    uint16_t sitting_s;       // counts down to the cue for sitting too long
    uint16_t goal_reached_at; // the step count at which the goal was last reached
} cues;

void cues_begin() {
    if (AMBLER_CUES) {
        Motor::drive();
    }
}

void cues_follow_activity(uint8_t activity) {
    if (!AMBLER_CUES) {
        return;
    }
    if (activity != cues.latest) {
        cues.latest = activity;
        cues.held_windows = 0;
    }
    // A move between an activity and its parent is only a change of certainty, and gets no cue.
    if (++cues.held_windows == HELD_WINDOWS && activity != AMBLER_UNKNOWN &&
        !ambler_is_a(cues.announced, activity)) {
        if (!ambler_is_a(activity, cues.announced)) {
            cues.due |= ACTIVITY;
        }
        cues.announced = activity;
    }
    if (!ambler_is_seated(cues.announced)) {
        cues.sitting_s = wearing.longest_sitting_s;
    } else if (cues.sitting_s && !--cues.sitting_s) {
        cues.due |= SITTING;
    }
}

void cues_follow_events(uint16_t steps, bool alarm) {
    if (!AMBLER_CUES) {
        return;
    }
    if (AMBLER_FALLS) {
        cues.alarm = alarm;
    }
    if (wearing.step_goal && uint16_t(steps - cues.goal_reached_at) >= wearing.step_goal) {
        cues.goal_reached_at += wearing.step_goal;
        cues.due |= GOAL;
    }
}

// This cue never waits its turn. Played late, it would shake the sensor during the next gesture.
void cues_follow_gesture() {
    if (AMBLER_CUES && (wearing.cues & GESTURE) && !cues.pattern) {
        cues.pattern = GESTURE_PATTERN;
    }
}

// Makes a cue due for a new fault of the sensor or the card, and for a fall's alarm while it lasts.
static void notice_trouble() {
    bool faulty = status.sensor != AMBLER_SENSOR_RUNNING || card_is_in_trouble();
    if (faulty && !cues.was_faulty) {
        cues.due |= FAULT;
    }
    cues.was_faulty = faulty;
    if (!AMBLER_FALLS) {
        return;
    }
    if (!cues.alarm) {
        cues.alarm_slots = 0;
    } else if (!cues.alarm_slots--) {
        cues.alarm_slots = ALARM_EVERY_SLOTS - 1;
        cues.due |= FALL;
    }
}

void cues_advance() {
    if (!AMBLER_CUES) {
        return;
    }
    notice_trouble();
    if (cues.slots_left) {
        cues.slots_left--;
    } else if (cues.due &= wearing.cues) {
        const uint16_t *pattern = PATTERNS;
        for (uint8_t due = cues.due; !(due & 1); due >>= 1) {
            pattern++;
        }
        cues.due &= cues.due - 1; // clears the lowest bit, which is the cue just chosen
        cues.pattern = pgm_read_word(pattern);
        cues.slots_left = PATTERN_AND_PAUSE_SLOTS;
    }
    cues.driven <<= 1;
    if (cues.pattern & 1) {
        cues.driven++;
        Motor::high();
    } else {
        Motor::low();
    }
    cues.pattern >>= 1;
}

bool cues_shook_sensor() {
    return AMBLER_CUES && cues.driven & 0b11; // a motor takes most of a slot to stop
}
