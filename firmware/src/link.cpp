#include "link.h"

#include "card.h"
#include "parts.h"
#include "seal.h"
#include "settings.h"
#include "status.h"
#include "usb.h"
#include "wifi.h"

static AmblerStamp stamp;

void link_begin() {
    settings_begin_session(stamp);
    settings_load(SETTINGS_WEARING, &wearing);
    status.flags = wearing.flags & (AMBLER_FLAG_TRACKER | (AMBLER_CUES ? AMBLER_FLAG_CUES : 0));
    status.flags |= AMBLER_FLAG_PUNCTUAL;
    if (settings_private()) {
        status.flags |= AMBLER_FLAG_PRIVATE;
    }
    usb_begin();
    if (AMBLER_WIFI) {
        seal_begin();
        wifi_begin();
    }
    if (AMBLER_CARD) {
        card_begin();
    }
}

void link_poll() {
    if (AMBLER_WIFI) {
        wifi_poll();
    }
    if (AMBLER_CARD) {
        card_poll();
    }
}

// Sends a byte by every route. Waiting for USB also keeps the Wi-Fi module's buffer from filling.
static void put_everywhere(uint8_t byte) {
    usb_put(byte);
    if (AMBLER_WIFI) {
        seal_put(byte);
    }
    if (AMBLER_CARD) {
        card_put(byte);
    }
}

void link_send(uint8_t kind, uint32_t sample, const void *payload, uint8_t payload_bytes) {
    if ((status.flags & AMBLER_FLAG_PRIVATE) && kind != AMBLER_FRAME_KIND_ACTIVITY &&
        kind != AMBLER_FRAME_KIND_STATUS && kind != AMBLER_FRAME_KIND_TALLY &&
        !(AMBLER_GESTURES && kind == AMBLER_FRAME_KIND_GESTURE)) {
        return;
    }
    if (AMBLER_CARD) {
        card_reserve(AMBLER_FRAME_OVERHEAD_BYTES + payload_bytes);
    }
    stamp.sample = sample;
    AmblerSipHash tag;
    if (AMBLER_WIFI) {
        seal_open(tag, stamp);
    }
    ambler_frame_write(put_everywhere, kind, &stamp, payload, payload_bytes);
    if (AMBLER_WIFI) {
        seal_close();
    }
    stamp.sequence++;
}

void link_reply(uint32_t sample, const void *payload, uint8_t payload_bytes) {
    stamp.sample = sample;
    ambler_frame_write(usb_put, AMBLER_FRAME_KIND_REPLY, &stamp, payload, payload_bytes);
}
