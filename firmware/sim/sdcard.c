#include "sdcard.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bytes.h"
#include "uno.h"

#if PIN_CARD_MOSI != 11 || PIN_CARD_MISO != 12 || PIN_CARD_SCK != 13
#error "the chip's SPI is on D11 to D13"
#endif

enum { SPCR = 0x4C, SPSR, SPDR };
enum { SPE = 0x40, DORD = 0x20, MSTR = 0x10, CPOL = 0x08, CPHA = 0x04, SPR = 0x03 };
enum { SPIF = 0x80, SPI2X = 0x01 };
enum { IN_IDLE = 0x01, ILLEGAL_COMMAND = 0x04, CRC_ERROR = 0x08, PARAMETER_ERROR = 0x40 };
enum { START_BLOCK = 0xFE, ACCEPTED = 0xE5, WRITE_ERROR = 0xED, HIGH = 0xFF, BLOCK_BYTES = 512 };
enum {
    GO_IDLE_STATE = 0,
    SEND_IF_COND = 8,
    READ_SINGLE_BLOCK = 17,
    WRITE_BLOCK = 24,
    SD_SEND_OP_COND = 41,
    APP_CMD = 55,
    READ_OCR = 58
};

#define WAKE_CLOCKS 74
#define IDENTIFICATION_HZ 400000
#define ACCESS_BYTES 40

SdcardSettings sdcard_settings = {.busy_ms = 2, .start_ms = 60};

static int image = -1;
static off_t image_blocks;

static struct {
    unsigned wake_clocks;
    bool in_spi_mode, voltage_checked, ready, application_command, programming;
    enum { COMMAND, AWAITING_BLOCK, RECEIVING_BLOCK } expecting;
    avr_cycle_count_t ready_at, busy_until;
    uint8_t input[BLOCK_BYTES + 2], block[BLOCK_BYTES];
    unsigned input_count;
    off_t address;
} card;
static Bytes output;

static void write_image(const uint8_t *block) {
    if (pwrite(image, block, BLOCK_BYTES, card.address * BLOCK_BYTES) != BLOCK_BYTES) {
        abort();
    }
}

void sdcard_update(void) {
    if (card.programming && uno->cycle >= card.busy_until) {
        write_image(card.block);
        card.programming = false;
    }
    if (!sdcard_settings.plugged) {
        memset(&card, 0, sizeof card);
        bytes_clear(&output);
    }
}

bool sdcard_insert(const char *image_path) {
    sdcard_settings.plugged = false;
    sdcard_update();
    if (image >= 0) {
        close(image);
    }
    image = open(image_path, O_RDWR);
    image_blocks = lseek(image, 0, SEEK_END) / BLOCK_BYTES;
    sdcard_settings.plugged = image >= 0;
    return image >= 0;
}

/* Starts programming the received block. Until the card is done, the image holds a torn one. */
static void program_block(void) {
    bytes_push(&output, sdcard_settings.rejects_writes ? WRITE_ERROR : ACCEPTED);
    if (sdcard_settings.rejects_writes) {
        return;
    }
    memcpy(card.block, card.input, BLOCK_BYTES);
    for (unsigned i = uno->cycle % BLOCK_BYTES; i < BLOCK_BYTES; i++) {
        card.input[i] = (uint8_t)rand();
    }
    write_image(card.input);
    int busy_ms = sdcard_settings.stall_ms ? sdcard_settings.stall_ms : sdcard_settings.busy_ms;
    sdcard_settings.stall_ms = 0;
    card.busy_until = uno->cycle + (unsigned)busy_ms * CYCLES_PER_MS;
    card.programming = true;
}

static void push_word(uint32_t word) {
    for (int shift = 24; shift >= 0; shift -= 8) {
        bytes_push(&output, (uint8_t)(word >> shift));
    }
}

static void push_block(uint32_t address) {
    uint8_t block[BLOCK_BYTES + 2] = {0};
    if (pread(image, block, BLOCK_BYTES, (off_t)address * BLOCK_BYTES) != BLOCK_BYTES) {
        abort();
    }
    for (int i = 0; i < ACCESS_BYTES; i++) {
        bytes_push(&output, HIGH);
    }
    bytes_push(&output, START_BLOCK);
    for (size_t i = 0; i < sizeof block; i++) {
        bytes_push(&output, block[i]);
    }
}

static uint8_t crc7(const uint8_t *bytes, int count) {
    uint8_t crc = 0;
    for (int bit = 0; bit < 8 * count; bit++) {
        bool feedback = (crc >> 6 ^ bytes[bit / 8] >> (7 - bit % 8)) & 1;
        crc = (uint8_t)((crc << 1 & 0x7F) ^ (feedback ? 0x09 : 0));
    }
    return crc;
}

static void answer(uint8_t errors) {
    bytes_push(&output, HIGH);
    bytes_push(&output, errors | (card.ready ? 0 : IN_IDLE));
}

static void obey(void) {
    const uint8_t *bytes = card.input;
    int index = bytes[0] & 0x3F;
    uint32_t argument = (uint32_t)bytes[1] << 24 | bytes[2] << 16 | bytes[3] << 8 | bytes[4];
    bool crc_holds = bytes[5] == (crc7(bytes, 5) << 1 | 1);
    bool application_command = card.application_command;
    card.application_command = index == APP_CMD;
    if (sdcard_settings.ignored_commands) {
        sdcard_settings.ignored_commands--;
    } else if (index == GO_IDLE_STATE && (crc_holds || card.in_spi_mode)) {
        card.in_spi_mode = true;
        card.ready = card.voltage_checked = false;
        card.ready_at = uno->cycle + (unsigned)sdcard_settings.start_ms * CYCLES_PER_MS;
        answer(0);
    } else if (!card.in_spi_mode) {
        return;
    } else if (index == SEND_IF_COND) {
        answer(crc_holds ? 0 : CRC_ERROR);
        if (crc_holds) {
            card.voltage_checked = true;
            push_word(argument & 0xFFF);
        }
    } else if (index == APP_CMD) {
        answer(0);
    } else if (index == SD_SEND_OP_COND && application_command) {
        /* A high-capacity card stays idle for a host that has not said it can handle one. */
        card.ready = card.voltage_checked && (argument >> 30 & 1) && uno->cycle >= card.ready_at;
        answer(0);
    } else if (index == READ_OCR) {
        answer(0);
        push_word(card.ready ? 0xC0FF8000 : 0x00FF8000);
    } else if (!card.ready || (index != READ_SINGLE_BLOCK && index != WRITE_BLOCK)) {
        answer(ILLEGAL_COMMAND);
    } else if (argument >= image_blocks) {
        answer(PARAMETER_ERROR);
    } else if (index == READ_SINGLE_BLOCK) {
        answer(0);
        push_block(argument);
    } else {
        answer(0);
        card.address = argument;
        card.expecting = AWAITING_BLOCK;
    }
}

static void hear(uint8_t byte) {
    if (card.expecting == RECEIVING_BLOCK) {
        card.input[card.input_count++] = byte;
        if (card.input_count == sizeof card.input) {
            card.input_count = 0;
            card.expecting = COMMAND;
            program_block();
        }
    } else if (card.expecting == AWAITING_BLOCK && byte == START_BLOCK) {
        card.expecting = RECEIVING_BLOCK;
    } else if (card.input_count || (byte & 0xC0) == 0x40) {
        card.expecting = COMMAND;
        card.input[card.input_count++] = byte;
        if (card.input_count == 6) {
            card.input_count = 0;
            obey();
        }
    }
}

static uint8_t exchange(uint8_t byte, unsigned clock_hz) {
    sdcard_update();
    if (!sdcard_settings.plugged || image < 0 || (!card.ready && clock_hz > IDENTIFICATION_HZ)) {
        return HIGH;
    }
    if (uno_pin_level(PIN_CARD_CS, true)) {
        if (card.wake_clocks < WAKE_CLOCKS) {
            card.wake_clocks += 8;
        }
        return HIGH;
    }
    if (card.wake_clocks < WAKE_CLOCKS) {
        return HIGH;
    }
    if (bytes_count(&output)) {
        return bytes_pop(&output);
    }
    if (card.programming) {
        return 0;
    }
    hear(byte);
    return HIGH;
}

static unsigned clock_divisor(void) {
    static const unsigned DIVISORS[] = {4, 16, 64, 128};
    return DIVISORS[uno->data[SPCR] & SPR] >> (uno->data[SPSR] & SPI2X);
}

static avr_cycle_count_t byte_done(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)when, (void)unused;
    bool driven = !uno_pin_level(PIN_CARD_SCK, true); /* an output that idles low: mode 0 */
    bool understood = driven && !(avr->data[SPCR] & (DORD | CPOL | CPHA));
    avr->data[SPDR] = understood ? exchange(avr->data[SPDR], UNO_HZ / clock_divisor()) : HIGH;
    avr->data[SPSR] |= SPIF;
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    avr->data[address] = value;
    avr->data[SPSR] &= (uint8_t)~SPIF;
    if ((avr->data[SPCR] & (SPE | MSTR)) == (SPE | MSTR)) {
        avr_cycle_timer_register(avr, 8 * clock_divisor() + 1, byte_done, NULL);
    }
}

void sdcard_attach(void) {
    uno_take_register(SPDR, NULL, write_data);
}
