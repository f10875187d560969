/* Walks a packed random forest and adds up its class probabilities.
 *
 * Trees lie one after another, each as two bytes of length (low first), then its nodes in preorder.
 * A leaf is one byte: 128 + its row in the palette. A split is an input, a threshold and a link;
 * the left branch is taken when the input is at most the threshold. The link is one of:
 *   0 to 119    the length in bytes of the left branch, which follows;
 *   120 to 127  120 + the upper byte of a longer length, whose lower byte comes next;
 *   128 to 255  the left branch itself, when that is a leaf, which saves a byte on half the splits.
 *
 * A palette row is three bytes: a class, its probability of 255, and the class that gets the rest.
 */
#ifndef AMBLER_FOREST_H
#define AMBLER_FOREST_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_LEAF 128
#define AMBLER_LONG_LINK 120
#define AMBLER_PALETTE_ROW_BYTES 3

typedef struct {
    const uint8_t *nodes;   /* in flash */
    const uint8_t *palette; /* in flash */
    uint8_t trees;
} AmblerForest;

/* Adds each tree's class probabilities, of 255, to `probabilities`: an entry a class. */
void ambler_forest_walk(const AmblerForest *forest, const uint8_t *inputs, uint16_t *probabilities);

#ifdef __cplusplus
}
#endif
#endif
