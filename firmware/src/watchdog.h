// The watchdog, which restarts the firmware when it hangs or is asked to.
#pragma once

#include <avr/wdt.h>

#include "parts.h"

// Restarts the firmware unless wdt_reset is called within `timeout`, such as WDTO_4S.
static inline __attribute__((always_inline)) void watchdog_start(uint8_t timeout) {
    wdt_enable(timeout);
    if (AMBLER_OLD_BOOTLOADER) {
        WDTCSR |= _BV(WDIE); // the interrupt in watchdog.cpp then comes before the reset
    }
}
