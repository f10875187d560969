#include "ambler_network.h"

#include "ambler_integer.h"
#include "ambler_model.h"
#include "ambler_platform.h"

#define HIDDEN_SHIFT 6
/* With at most 255 units, no sum of activations times weights leaves 31 bits. */
#define LARGEST_ACTIVATION 32767
#define LIKELIEST_Q10 1024

static int8_t signed_byte(const uint8_t *at) {
    return (int8_t)ambler_flash_byte(at);
}

static int16_t signed_word(const uint8_t *at) {
    return (int16_t)((uint16_t)ambler_flash_byte(at + 1) << 8 | ambler_flash_byte(at));
}

/* 2 to the power of -`below_q8` / 256, on straight lines between whole powers. */
static uint16_t odds_q10(int32_t below_q8) {
    const uint8_t whole = (uint8_t)(below_q8 >> 8), fraction = (uint8_t)below_q8;
    return below_q8 >= 10 * 256 ? 0 : (uint16_t)(LIKELIEST_Q10 - 2 * fraction) >> whole;
}

void ambler_network_vote(const AmblerNetwork *network, const uint8_t *inputs, uint8_t input_count,
                         uint16_t *probabilities, uint8_t classes) {
    int32_t scores[AMBLER_MODEL_CLASSES] = {0};
    const uint8_t *weight = network->weights;
    for (uint8_t unit = network->units; unit; unit--) {
        const int16_t bias = signed_word(weight);
        weight += 2;
        /* This shifts right by HIDDEN_SHIFT. An AVR shifts slowly, but drops a whole byte free. */
        const int32_t sum = ambler_weigh(weight, inputs, input_count) * (256 >> HIDDEN_SHIFT) >> 8;
        weight += input_count;
        const int16_t activation = ambler_clamp(sum + bias, 0, LARGEST_ACTIVATION);
        for (uint8_t activity = 0; activation && activity < classes; activity++) {
            scores[activity] += (int32_t)activation * signed_byte(weight + activity);
        }
        weight += classes;
    }

    int32_t highest = INT32_MIN;
    for (uint8_t activity = 0; activity < classes; activity++, weight += 2) {
        scores[activity] = (scores[activity] >> network->shift) + signed_word(weight);
        highest = scores[activity] > highest ? scores[activity] : highest;
    }
    uint16_t total = 0;
    for (uint8_t activity = 0; activity < classes; activity++) {
        total += (uint16_t)(scores[activity] = odds_q10(highest - scores[activity]));
    }
    for (uint8_t activity = 0; activity < classes; activity++) {
        const uint16_t most = (uint16_t)UINT8_MAX * network->votes;
        probabilities[activity] +=
            (uint16_t)ambler_divide((int32_t)(uint16_t)scores[activity] * most, total);
    }
}
