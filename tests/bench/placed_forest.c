/* A subject that walks the forest of forest.h with its inputs and probabilities at chosen
 * addresses. */
#include <string.h>

#include "ambler_forest.h"
#include "ambler_platform.h"
#include "forest.h"
#include "subject.h"

#define INPUTS 128

static const uint8_t nodes[] AMBLER_FLASH = {NODES};
static const uint8_t palette[] AMBLER_FLASH = {PALETTE};
static const AmblerForest forest = {nodes, palette, TREES};
static uint8_t input_room[256 + INPUTS];
static uint8_t probability_room[256 + 2 * CLASSES];

void subject(const void *input, void *output) {
    const uint8_t *record = input;
    uint8_t *inputs = memcpy(input_room + record[0], record + 2, INPUTS);
    uint16_t *probabilities = memset(probability_room + record[1], 0, 2 * CLASSES);
    ambler_forest_walk(&forest, inputs, probabilities);
    memcpy(output, probabilities, 2 * CLASSES);
}
