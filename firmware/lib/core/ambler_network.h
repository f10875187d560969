/* A small integer network that votes beside the forest. Its weighted sums of features carry over
 * to new sensors and places on the body better than single thresholds do.
 *
 * The table holds, for each hidden unit: a 16-bit bias (low byte first), a signed byte for each
 * input, and a signed byte for each class. A 16-bit bias for each class comes last.
 */
#ifndef AMBLER_NETWORK_H
#define AMBLER_NETWORK_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const uint8_t *weights; /* in flash */
    uint8_t units;
    uint8_t shift; /* brings the output layer's sums to base-2 logits with 8 fractional bits */
    uint8_t votes; /* how many trees it counts for; 0 for a model with no network */
} AmblerNetwork;

/* Fills `scores`, which must be zero on entry, with its output for each class. */
void ambler_network_score(const AmblerNetwork *network, const uint8_t *inputs, uint8_t input_count,
                          int32_t *scores, uint8_t classes);

/* Adds `votes` times its class probabilities, of 255, to `probabilities`. */
void ambler_network_vote(const AmblerNetwork *network, const uint8_t *inputs, uint8_t input_count,
                         uint16_t *probabilities, uint8_t classes);

#ifdef __cplusplus
}
#endif
#endif
