#include "sd.h"

#include "clock.h"
#include "pin.h"

typedef Pin<PIN_CARD_CS> Select;

enum Command : uint8_t {
    GO_IDLE_STATE = 0,
    SEND_IF_COND = 8,
    READ_SINGLE_BLOCK = 17,
    WRITE_BLOCK = 24,
    SD_SEND_OP_COND = 41,
    APP_CMD = 55,
    READ_OCR = 58,
};
enum Answer : uint8_t { READY = 0x00, IDLE = 0x01, DATA_ACCEPTED = 0x05, NOTHING = 0xFF };
static const uint8_t START_OF_BLOCK = 0xFE;
static const uint32_t AT_3V3_AND_ECHO_AA = 0x1AA;
static const uint32_t HIGH_CAPACITY = 1UL << 30;

// The specification allows 250 ms for a write, and advises hosts to wait for more than 500.
static const uint8_t BUSY_TICKS = 35;
static const uint8_t READ_TICKS = 7;

static uint16_t room; // the bytes left in the open block

static uint8_t exchange(uint8_t byte) {
    SPDR = byte;
    while (!(SPSR & _BV(SPIF))) {
    }
    return SPDR;
}

static uint8_t receive() {
    return exchange(NOTHING);
}

static void skip(uint16_t count) {
    while (count--) {
        receive();
    }
}

// The card lets go of MISO only on the clock after it is deselected.
static void deselect() {
    Select::high();
    receive();
}

static bool select_when_ready() {
    deselect();
    Select::low();
    receive();
    for (uint8_t ticks = BUSY_TICKS; ticks; ticks--) {
        if (receive() == NOTHING) {
            return true;
        }
        clock_wait(1);
    }
    return false;
}

// Sends a command, and returns the first byte of the card's answer.
static uint8_t send(uint8_t index, uint32_t argument) {
    exchange(0x40 | index);
    for (uint8_t i = 4; i--;) {
        exchange(reinterpret_cast<uint8_t *>(&argument)[i]);
    }
    // Only GO_IDLE_STATE and SEND_IF_COND have their CRC checked, and their arguments never change.
    exchange(index == GO_IDLE_STATE ? 0x95 : 0x87);
    uint8_t answer = NOTHING;
    for (uint8_t tries = 10; tries && (answer & 0x80); tries--) {
        answer = receive();
    }
    return answer;
}

static uint8_t command(uint8_t index, uint32_t argument = 0) {
    return select_when_ready() ? send(index, argument) : uint8_t{NOTHING};
}

// Slows the bus to the 250 kHz of start-up, and sends the 74 clocks that a card needs to wake.
static void wake() {
    SPCR = _BV(SPE) | _BV(MSTR) | _BV(SPR1);
    Select::high();
    skip(10);
    Select::low();
}

void sd_begin() {
    Select::high();
    Select::drive();
    Pin<PIN_CARD_MOSI>::drive();
    Pin<PIN_CARD_SCK>::drive();
    Pin<PIN_CARD_MISO>::high(); // pulled up, so that an empty slot reads as NOTHING
    wake();
    skip(SD_BLOCK_BYTES + 4);
    select_when_ready();
}

bool sd_detect() {
    wake();
    bool answered = send(GO_IDLE_STATE, 0) == IDLE;
    deselect();
    return answered;
}

bool sd_greet() {
    bool understood = command(SEND_IF_COND, AT_3V3_AND_ECHO_AA) == IDLE;
    skip(4);
    return understood;
}

bool sd_is_ready() {
    return command(APP_CMD) <= IDLE && command(SD_SEND_OP_COND, HIGH_CAPACITY) == READY;
}

bool sd_start() {
    // Standard-capacity cards are addressed in bytes, not blocks, so they are refused.
    bool high_capacity = command(READ_OCR) == READY && (receive() & HIGH_CAPACITY >> 24);
    skip(3);
    SPCR = _BV(SPE) | _BV(MSTR); // 4 MHz, which a breadboard still carries
    return high_capacity;
}

bool sd_open_read(uint32_t block) {
    room = SD_BLOCK_BYTES;
    if (command(READ_SINGLE_BLOCK, block) != READY) {
        return false;
    }
    uint8_t start = clock_ticks;
    uint8_t token;
    do {
        token = receive();
    } while (token == NOTHING && clock_since(start) < READ_TICKS);
    return token == START_OF_BLOCK;
}

void sd_take(uint16_t offset, void *into, uint8_t count) {
    uint16_t room_at_offset = SD_BLOCK_BYTES - offset;
    skip(room - room_at_offset);
    room = room_at_offset - count;
    for (uint8_t *bytes = static_cast<uint8_t *>(into); count--;) {
        *bytes++ = receive();
    }
}

void sd_close_read() {
    skip(sd_room() + 2); // and the CRC
    deselect();
}

bool sd_open_write(uint32_t block) {
    room = SD_BLOCK_BYTES;
    if (command(WRITE_BLOCK, block) != READY) {
        return false;
    }
    receive();
    exchange(START_OF_BLOCK);
    return true;
}

void sd_put(uint8_t byte) {
    room--;
    exchange(byte);
}

bool sd_close_write() {
    while (sd_room()) {
        sd_put(0);
    }
    skip(2); // the CRC, which SPI mode ignores
    bool accepted = (receive() & 0x1F) == DATA_ACCEPTED;
    deselect();
    return accepted;
}

uint16_t sd_room() {
    return room;
}
