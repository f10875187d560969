#include "settings.h"

#include <avr/eeprom.h>

static const uint8_t VERSION = 1;
static const uint8_t BLANK = 0xFF;
static const uint16_t SESSION_AT = 0;
static constexpr SettingsRecord IDENTITY = {2, sizeof(uint32_t)};
// Private mode is one byte with no checksum, so that a power cut cannot tear it. Any value but
// BLANK means private, so damage leaves the device private.
static const uint16_t PRIVATE_AT = AMBLER_SETTINGS_START;

Wearing wearing;

uint8_t settings_read(uint16_t address) {
    return eeprom_read_byte(reinterpret_cast<uint8_t *>(address));
}

void settings_write(uint16_t address, uint8_t value) {
    eeprom_update_byte(reinterpret_cast<uint8_t *>(address), value);
}

bool settings_private() {
    return settings_read(PRIVATE_AT) != BLANK;
}

static uint32_t crc_of(uint16_t address, uint8_t count) {
    uint32_t crc = AMBLER_CRC_START;
    while (count--) {
        crc = ambler_crc(crc, settings_read(address++));
    }
    return crc;
}

bool settings_intact(SettingsRecord record) {
    return settings_read(record.address) == VERSION &&
           crc_of(record.address, 1 + record.bytes + sizeof(uint32_t)) == AMBLER_CRC_INTACT;
}

uint8_t settings_byte(SettingsRecord record, uint8_t index) {
    return settings_read(record.address + 1 + index);
}

bool settings_load(SettingsRecord record, void *into) {
    bool intact = settings_intact(record);
    for (uint8_t i = 0; intact && i < record.bytes; i++) {
        static_cast<uint8_t *>(into)[i] = settings_byte(record, i);
    }
    return intact;
}

static void write_number(uint16_t address, uint32_t number) {
    for (uint8_t i = sizeof number; i; i--, number >>= 8) {
        settings_write(address++, number);
    }
}

// Hashes the unused RAM to make a device id. The chip has no serial number, but its RAM powers up
// with a pattern that differs from chip to chip.
static uint32_t ram_fingerprint() {
    extern uint8_t __heap_start;
    uint32_t hash = 0;
    for (uint16_t address = reinterpret_cast<uint16_t>(&__heap_start); address < SP; address++) {
        hash = ambler_crc(hash, *reinterpret_cast<volatile uint8_t *>(address));
    }
    return hash;
}

static void create_identity(uint32_t device) {
    settings_write(PRIVATE_AT, BLANK); // an earlier sketch may have left any value there
    settings_write(IDENTITY.address, VERSION);
    write_number(IDENTITY.address + 1, device);
    write_number(IDENTITY.address + 1 + IDENTITY.bytes,
                 ~crc_of(IDENTITY.address, 1 + IDENTITY.bytes));
}

// Session numbers are about to repeat, and under the same key so would the cipher's keystream.
// The network is forgotten first, because with no key the device would send in clear.
static void retire_key() {
    if (settings_read(SETTINGS_KEY.address) == VERSION) {
        settings_write(SETTINGS_NETWORK.address, BLANK);
        settings_write(SETTINGS_KEY.address, BLANK);
    }
}

void settings_begin_session(AmblerStamp &stamp) {
    bool is_new = !settings_load(IDENTITY, &stamp.device);
    if (is_new) {
        stamp.device = ram_fingerprint();
        create_identity(stamp.device);
    }
    uint16_t session =
        (uint16_t{settings_read(SESSION_AT + 1)} << 8 | settings_read(SESSION_AT)) + 1;
    if (session == 0 && !is_new) {
        retire_key(); // before the number is stored, so that a power cut cannot skip this
    }
    // High byte first: a power cut between the two may skip numbers, but never repeats one.
    settings_write(SESSION_AT + 1, session >> 8);
    settings_write(SESSION_AT, session);
    stamp.session = session;
}
