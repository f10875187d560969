#include "seal.h"

#include <stddef.h>

#include "ambler_kernels.h"
#include "parts.h"
#include "settings.h"
#include "status.h"
#include "wifi.h"

static const uint8_t HEADER_BYTES = AMBLER_FRAME_OVERHEAD_BYTES - sizeof(uint32_t);
static const uint8_t NONCE_BYTES = sizeof(AmblerStamp) - offsetof(AmblerStamp, session);

static AmblerSipHash *tag; // null while frames go unsigned

static const uint8_t *nonce;
static uint16_t position;
static uint8_t keystream[AMBLER_TAG_BYTES];

void seal_begin() {
    if (settings_intact(SETTINGS_KEY)) {
        status.flags |= AMBLER_FLAG_SIGNS | (AMBLER_ENCRYPT ? AMBLER_FLAG_ENCRYPTS : 0);
    }
}

// Starts a hash with the stored key, which ambler_siphash_begin expects in the state's first bytes.
static void start(AmblerSipHash &state) {
    for (uint8_t i = 0; i < AMBLER_KEY_BYTES; i++) {
        reinterpret_cast<uint8_t *>(&state)[i] = settings_byte(SETTINGS_KEY, i);
    }
    ambler_siphash_begin(&state);
}

// Returns a byte of the keystream. The cipher is in counter mode: each block of eight bytes is the
// hash of the frame's stamp and the block's number.
static AMBLER_OUT_OF_LINE uint8_t key_byte(uint16_t index) {
    if (index % sizeof keystream == 0) {
        AmblerSipHash state;
        start(state);
        for (uint8_t i = 0; i <= NONCE_BYTES; i++) {
            ambler_siphash_put(&state, i < NONCE_BYTES ? nonce[i] : index / sizeof keystream);
        }
        ambler_siphash_end(&state);
        __builtin_memcpy(keystream, state.v[0], sizeof keystream);
    }
    return keystream[index % sizeof keystream];
}

void seal_open(AmblerSipHash &state, const AmblerStamp &stamp) {
    if (!(status.flags & AMBLER_FLAG_SIGNS) || status.wifi != AMBLER_WIFI_SENDING) {
        return;
    }
    tag = &state;
    start(state);
    if (AMBLER_ENCRYPT) {
        nonce = reinterpret_cast<const uint8_t *>(&stamp.session);
        position = 0;
    }
    seal_put(AMBLER_SYNC_FIRST);
    seal_put(AMBLER_ENCRYPT ? AMBLER_SYNC_ENCRYPTED : AMBLER_SYNC_SIGNED);
}

void seal_put(uint8_t byte) {
    if (tag) {
        // The two sync bytes and the frame's header are sent in clear.
        if (AMBLER_ENCRYPT && position++ >= 2 + HEADER_BYTES) {
            byte ^= key_byte(position - 1 - 2 - HEADER_BYTES);
        }
        ambler_siphash_put(tag, byte);
    }
    wifi_put(byte);
}

void seal_close() {
    if (AmblerSipHash *state = tag) {
        tag = nullptr;
        ambler_siphash_end(state);
        for (uint8_t byte : state->v[0]) {
            seal_put(byte);
        }
    }
}
