// What the device keeps in EEPROM; `ambler.device.settings` is the host's side. A record is a
// version byte, its data and a checksum, so one that is torn or foreign counts as absent.
#pragma once

#include "ambler_command.h"
#include "ambler_frame.h"

struct SettingsRecord {
    uint16_t address;
    uint8_t bytes;
};
constexpr SettingsRecord SETTINGS_WEARING = {17, 6};
constexpr SettingsRecord SETTINGS_CALIBRATION = {32, 72};
constexpr SettingsRecord SETTINGS_DESTINATION = {112, 80};
constexpr SettingsRecord SETTINGS_NETWORK = {AMBLER_SETTINGS_SECRET, 200};
constexpr SettingsRecord SETTINGS_KEY = {416, 16};

// The settings for tracker mode and cues. All are zero when the record is absent.
struct Wearing {
    uint8_t flags; // AMBLER_FLAG_TRACKER and AMBLER_FLAG_CUES
    uint8_t cues;  // a bit for each Cue
    uint16_t step_goal;
    uint16_t longest_sitting_s;
};
static_assert(sizeof(Wearing) == SETTINGS_WEARING.bytes, "the host writes this layout");
extern Wearing wearing;

// Sets the stamp's device id, creating one at the first start, and the next session number.
// When that number wraps, a device with a key forgets the key and its network.
void settings_begin_session(AmblerStamp &stamp);

bool settings_private();

// True if the record has the right version and checksum.
bool settings_intact(SettingsRecord record);

// Returns one byte of a record's data, without checking the record.
uint8_t settings_byte(SettingsRecord record, uint8_t index);

// Copies a record's data to `into`. If the record is absent, returns false and copies nothing.
bool settings_load(SettingsRecord record, void *into);

uint8_t settings_read(uint16_t address);
void settings_write(uint16_t address, uint8_t value);
