#include "panel.h"

#include "clock.h"
#include "pin.h"
#include "status.h"

typedef Pin<PIN_LED> Led;
typedef Pin<PIN_BUTTON> Button;

// The LED's patterns: a bit for each 160 ms, lowest first.
enum Blinks : uint16_t { ONE = 0x0001, TWO = 0x0005, THREE = 0x0015, UNBROKEN = 0x5555 };

// A press is two readings up (0) and then two down (1). A bouncing contact does not hold so long.
static const uint8_t PRESS = 0b0011, PRESS_MASK = 0b1111;

static volatile bool pressed;
static volatile uint8_t pressed_tick;

void panel_begin() {
    Led::drive();
    Button::high();
}

static uint16_t blinks() {
    if (status.sensor != AMBLER_SENSOR_RUNNING) {
        return UNBROKEN;
    }
    if (card_is_in_trouble()) {
        return TWO;
    }
    return status.wifi == AMBLER_WIFI_ABSENT || status.wifi == AMBLER_WIFI_CONNECTING ? THREE : ONE;
}

void panel_show_status() {
    if (!Button::is_high() || (blinks() >> (clock_ticks / 8 % 16) & 1)) {
        Led::high();
    } else {
        Led::low();
    }
}

bool panel_take_press(uint8_t &tick) {
    if (!pressed) {
        return false;
    }
    tick = pressed_tick;
    pressed = false;
    return true;
}

void panel_read_button() {
    static uint8_t readings;
    readings <<= 1;
    if (!Button::is_high()) {
        readings |= 1;
    }
    if ((readings & PRESS_MASK) == PRESS) {
        pressed_tick = clock_ticks - 1;
        pressed = true;
    }
}
