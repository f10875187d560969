#include "skip.h"

bool skip_is_misread(const avr_t *avr, avr_flashaddr_t address) {
    if (address + 3 > avr->flashend) {
        return false;
    }
    const uint8_t *code = avr->flash + address;
    const unsigned first = code[0] | code[1] << 8u, second = code[2] | code[3] << 8u;
    const bool skips = (first & 0xFC00) == 0x1000 || /* cpse */
                       (first & 0xFD00) == 0x9900 || /* sbic, sbis */
                       (first & 0xFC08) == 0xFC00;   /* sbrc, sbrs */
    return skips && (second & 0xFE0C) == 0x960C;
}

/* While a misread skip runs, the word after it is changed to one that simavr reads as one word.
 * It is restored at once, since the same two words may be part of a table. */
void skip_safe_step(avr_t *avr) {
    if (skip_is_misread(avr, avr->pc)) {
        uint8_t *high_byte = avr->flash + avr->pc + 3, kept = *high_byte;
        *high_byte = 0;
        avr->run(avr);
        *high_byte = kept;
    } else {
        avr->run(avr);
    }
}
