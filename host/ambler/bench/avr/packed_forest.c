/* Walks Ambler's packed forest, and names the winning class as the compared libraries do. */
#include <string.h>

#include "ambler_forest.h"
#include "ambler_platform.h"
#include "forest.h" /* generated: NODES, PALETTE, TREES, CLASSES */
#include "subject.h"

static const uint8_t nodes[] AMBLER_FLASH = {NODES};
static const uint8_t palette[] AMBLER_FLASH = {PALETTE};
static const AmblerForest forest = {nodes, palette, TREES};

void subject(const void *input, void *output) {
    uint16_t probabilities[CLASSES];
    memset(probabilities, 0, sizeof probabilities);
    ambler_forest_walk(&forest, input, probabilities);
    uint8_t best = 0;
    uint16_t most = 0;
    for (uint8_t i = 0; i < CLASSES; i++) {
        if (probabilities[i] > most) {
            best = i;
            most = probabilities[i];
        }
    }
    *(uint8_t *)output = best;
}
