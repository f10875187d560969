#include "ambler_forest.h"

#include "ambler_kernels.h"
#include "ambler_platform.h"

#if !AMBLER_AVR_KERNELS

static uint8_t reached_leaf(const uint8_t *node, const uint8_t *inputs) {
    uint8_t head;
    while ((head = ambler_flash_byte(node)) < AMBLER_LEAF) {
        const uint8_t left = inputs[head] <= ambler_flash_byte(node + 1);
        const uint8_t link = ambler_flash_byte(node + 2);
        node += 3;
        uint16_t length = link;
        if (link >= AMBLER_LEAF) {
            if (left) {
                return link;
            }
            length = 0;
        } else if (link >= AMBLER_LONG_LINK) {
            length = (uint16_t)((link - AMBLER_LONG_LINK) << 8 | ambler_flash_byte(node++));
        }
        if (!left) {
            node += length;
        }
    }
    return head;
}

void ambler_forest_walk(const AmblerForest *forest, const uint8_t *inputs,
                        uint16_t *probabilities) {
    const uint8_t *tree = forest->nodes;
    for (uint8_t left = forest->trees; left; left--) {
        const uint8_t leaf = reached_leaf(tree + 2, inputs) - AMBLER_LEAF;
        tree += 2 + (ambler_flash_byte(tree) | (uint16_t)ambler_flash_byte(tree + 1) << 8);
        const uint8_t *row = forest->palette + AMBLER_PALETTE_ROW_BYTES * leaf;
        const uint8_t probability = ambler_flash_byte(row + 1);
        probabilities[ambler_flash_byte(row)] += probability;
        probabilities[ambler_flash_byte(row + 2)] += UINT8_MAX - probability;
    }
}

#endif
