#include "self_test.h"

#include <stdio.h>

#include "skip.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { GPIOR0 = 0x3E };
enum { ADD = 0x0F01, ADC = 0x1F01, SUB = 0x1B01, SBC = 0x0B01 }; /* all on r16 and r17 */
enum { MUL = 0x9F01, MULS = 0x0201, MULSU = 0x0301 };

static char fault[80];

static void step(avr_t *avr, unsigned first, unsigned second) {
    const uint8_t code[] = {(uint8_t)first, (uint8_t)(first >> 8), (uint8_t)second,
                            (uint8_t)(second >> 8)};
    for (size_t i = 0; i < sizeof code; i++) {
        avr->flash[i] = code[i];
    }
    avr->pc = 0;
    skip_safe_step(avr);
}

/* Runs every kind of skip before every possible word. Only lds, sts, jmp and call are two words. */
static bool skips_hold(avr_t *avr) {
    static const unsigned SKIPS[] = {0x1300, 0xFF00, 0xFD01, 0x9BF0, 0x99F1};
    avr->data[16] = avr->data[GPIOR0] = 1; /* so that cpse, sbrs, sbrc, sbis and sbic all skip */
    for (size_t i = 0; i < COUNT(SKIPS); i++) {
        for (unsigned word = 0; word <= 0xFFFF; word++) {
            const bool two_words = (word & 0xFC0F) == 0x9000 || (word & 0xFE0C) == 0x940C;
            step(avr, SKIPS[i], word);
            if (avr->pc != (two_words ? 6u : 4u)) {
                sprintf(fault, "instruction %04x skips wrongly over %04x", SKIPS[i], word);
                return false;
            }
        }
    }
    return true;
}

static bool sum_holds(avr_t *avr, unsigned opcode, int a, int b, int carry) {
    avr->data[16] = (uint8_t)a;
    avr->data[17] = (uint8_t)b;
    avr->sreg[S_C] = (uint8_t)carry;
    step(avr, opcode, 0);
    if (opcode == MUL || opcode == MULS || opcode == MULSU) {
        const int product = (opcode == MUL ? a : (int8_t)a) * (opcode == MULS ? (int8_t)b : b);
        return (avr->data[1] << 8 | avr->data[0]) == (product & 0xFFFF);
    }
    const int sign = opcode == ADD || opcode == ADC ? 1 : -1;
    if (opcode != ADC && opcode != SBC) {
        carry = 0;
    }
    const int plain = a + sign * (b + carry), exact = (int8_t)a + sign * ((int8_t)b + carry);
    return avr->data[16] == (plain & 0xFF) && !avr->sreg[S_C] == !(plain & 0x100) &&
           !avr->sreg[S_S] == (exact >= 0) && !avr->sreg[S_V] == (exact == (int8_t)exact);
}

static bool arithmetic_holds(avr_t *avr) {
    static const unsigned OPCODES[] = {ADD, ADC, SUB, SBC, MUL, MULS, MULSU};
    static const int EDGES[] = {0, 1, 15, 16, 85, 126, 127, 128, 129, 170, 254, 255};
    for (size_t i = 0; i < COUNT(OPCODES); i++) {
        for (size_t pair = 0; pair < 2 * COUNT(EDGES) * COUNT(EDGES); pair++) {
            const int a = EDGES[pair / 2 % COUNT(EDGES)], b = EDGES[pair / 2 / COUNT(EDGES)];
            if (!sum_holds(avr, OPCODES[i], a, b, pair % 2)) {
                sprintf(fault, "instruction %04x is wrong for %d and %d", OPCODES[i], a, b);
                return false;
            }
        }
    }
    return true;
}

const char *self_test(void) {
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    if (!avr) {
        return "it has no ATmega328P";
    }
    avr_init(avr);
    avr->run_cycle_limit = 1;
    return skips_hold(avr) && arithmetic_holds(avr) ? NULL : fault;
}
