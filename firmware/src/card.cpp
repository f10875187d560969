#include "card.h"

#include <avr/pgmspace.h>

#include "ambler_kernels.h"
#include "clock.h"
#include "fat.h"
#include "sd.h"
#include "status.h"

static const char FILE_NAME[] PROGMEM = "AMBLER  LOG";
static const char HEADER[] PROGMEM = "Ambler card log 1\n";

static const uint8_t FULL_FRAME_BYTES =
    AMBLER_FRAME_OVERHEAD_BYTES + AMBLER_FRAME_SAMPLES * sizeof(AmblerSample);
// A block is closed after this long even if it has room, so that a power cut costs under a second.
static const uint8_t LONGEST_OPEN_TICKS = 20;
static const uint8_t START_TICKS = 2 * TICKS_PER_SECOND + 2, RETRY_TICKS = START_TICKS;
static const uint8_t FIRST_TRIES = 10; // a card may ignore its first few commands

static FatRun run; // the consecutive free blocks that are written next
static bool block_is_open;
static bool starting; // a card has answered, but is not ready yet
static uint8_t looks_since_it_worked;
static uint8_t since_tick; // when the open block was opened, or a card was last looked for

// True if the block starts with the log's header. Another file of the same name must be left alone.
static bool is_header(uint32_t block) {
    char text[sizeof HEADER - 1];
    if (!sd_open_read(block)) {
        return false;
    }
    sd_take(0, text, sizeof text);
    sd_close_read();
    return !memcmp_P(text, HEADER, sizeof text);
}

// True unless the block at `offset` in `run` starts with a zero. A block that a power cut left
// unreadable counts as used.
static bool is_used(uint16_t offset) {
    uint8_t first_byte = 1;
    if (sd_open_read(run.block + offset)) {
        sd_take(0, &first_byte, 1);
        sd_close_read();
    }
    return first_byte;
}

// Takes blocks off the start of `run`.
static AMBLER_OUT_OF_LINE void pass_blocks(uint16_t count) {
    run.block += count;
    run.blocks -= count;
}

// Moves `run` on to the log's next run of blocks. Returns an AMBLER_CARD_* state.
static AMBLER_OUT_OF_LINE uint8_t advance_to_next_run() {
    if (fat_next_run(run)) {
        return AMBLER_CARD_LOGGING;
    }
    return fat_at_end() ? AMBLER_CARD_FULL : AMBLER_CARD_UNUSABLE;
}

// Moves `run` to the first free block, and returns an AMBLER_CARD_* state. Used blocks all come
// before free ones, so a binary search finds it.
static uint8_t find_end_of_log() {
    while (is_used(run.blocks - 1)) {
        uint8_t state = advance_to_next_run();
        if (state != AMBLER_CARD_LOGGING) {
            return state;
        }
    }
    for (uint16_t unknown = run.blocks - 1; unknown;) {
        uint16_t half = (unknown + 1) / 2;
        if (is_used(half - 1)) {
            pass_blocks(half);
            unknown -= half;
        } else {
            unknown = half - 1;
        }
    }
    return AMBLER_CARD_LOGGING;
}

// Mounts the card and finds where to go on writing. Returns an AMBLER_CARD_* state.
static AMBLER_OUT_OF_LINE uint8_t open_log() {
    if (!sd_start() || !fat_mount()) {
        return AMBLER_CARD_UNUSABLE;
    }
    if (!fat_open(FILE_NAME) || !fat_next_run(run) || !is_header(run.block)) {
        return AMBLER_CARD_UNPREPARED;
    }
    return find_end_of_log();
}

static AMBLER_OUT_OF_LINE void report_failure() {
    status.card = sd_detect() ? AMBLER_CARD_UNUSABLE : AMBLER_CARD_ABSENT;
}

static void close_block() {
    block_is_open = false;
    if (sd_close_write()) {
        looks_since_it_worked = 0;
    } else {
        report_failure();
    }
}

static bool is_zero_or_power_of_two(uint8_t number) {
    return !(number & uint8_t(number - 1));
}

// Starts a card if there is one. Opening a long log holds up sampling, so a card that keeps failing
// is started only on looks 0, 1, 2, 4, 8 and so on, which come to be four minutes apart.
static void look_for_card() {
    since_tick = clock_ticks;
    uint8_t looks = looks_since_it_worked++;
    if (!sd_detect()) {
        status.card = AMBLER_CARD_ABSENT;
        looks_since_it_worked = 0;
    } else if (status.card != AMBLER_CARD_FULL && is_zero_or_power_of_two(looks)) {
        starting = sd_greet();
        if (!starting) {
            status.card = AMBLER_CARD_UNUSABLE;
        }
    }
}

void card_begin() {
    sd_begin();
    for (uint8_t tries = FIRST_TRIES; tries && !starting; tries--) {
        look_for_card();
    }
    while (starting) {
        clock_wait(1);
        card_poll();
    }
}

void card_poll() {
    uint8_t waited_ticks = clock_since(since_tick);
    if (block_is_open) {
        // Closing early lets the card work while the Uno sleeps.
        if (sd_room() < FULL_FRAME_BYTES || waited_ticks >= LONGEST_OPEN_TICKS) {
            close_block();
        }
    } else if (starting) {
        bool ready = sd_is_ready();
        if (ready || waited_ticks >= START_TICKS) {
            starting = false;
            status.card = ready ? open_log() : uint8_t{AMBLER_CARD_UNUSABLE};
        }
    } else if (status.card != AMBLER_CARD_LOGGING && waited_ticks >= RETRY_TICKS) {
        look_for_card();
    }
}

void card_reserve(uint16_t frame_bytes) {
    if (block_is_open && sd_room() < frame_bytes) {
        close_block();
    }
    if (block_is_open || status.card != AMBLER_CARD_LOGGING) {
        return;
    }
    since_tick = clock_ticks;
    if (!run.blocks && (status.card = advance_to_next_run()) != AMBLER_CARD_LOGGING) {
        return;
    }
    block_is_open = sd_open_write(run.block);
    pass_blocks(1);
    if (!block_is_open) {
        report_failure();
    }
}

void card_put(uint8_t byte) {
    if (block_is_open) {
        sd_put(byte);
    }
}
