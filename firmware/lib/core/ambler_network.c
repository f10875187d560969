#include "ambler_network.h"

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_model.h"
#include "ambler_platform.h"

#define HIDDEN_SHIFT 6
/* With at most 255 units, no sum of activations times weights leaves 31 bits. */
#define LARGEST_ACTIVATION 32767
#define LIKELIEST_Q10 1024

static int8_t signed_byte(const uint8_t *at) {
    return (int8_t)ambler_flash_byte(at);
}

static AMBLER_OUT_OF_LINE int16_t signed_word(const uint8_t *at) {
    return (int16_t)((uint16_t)ambler_flash_byte(at + 1) << 8 | ambler_flash_byte(at));
}

/* 2 to the power of -`below_q8` / 256, on straight lines between whole powers. */
static uint16_t odds_q10(int32_t below_q8) {
    const uint8_t whole = (uint8_t)(below_q8 >> 8), fraction = (uint8_t)below_q8;
    return below_q8 >= 10 * 256 ? 0 : (uint16_t)(LIKELIEST_Q10 - 2 * fraction) >> whole;
}

#if AMBLER_HOST_KERNELS
/* Vector instructions multiply 16-bit numbers best, so inputs are widened once for all units. */
typedef int16_t Input;

static int32_t weigh(const uint8_t *weights, const Input *inputs, uint8_t count) {
    int32_t sum = 0;
    for (int i = 0; i < count; i++) {
        sum += (int16_t)(int8_t)weights[i] * inputs[i];
    }
    return sum;
}
#else
typedef uint8_t Input;
#define weigh ambler_weigh
#endif

static AMBLER_OUT_OF_LINE int16_t activation_of(const uint8_t *unit, const Input *inputs,
                                                uint8_t input_count) {
    /* This shifts right by HIDDEN_SHIFT. An AVR shifts slowly, but drops a whole byte free. */
    const int32_t sum = weigh(unit + 2, inputs, input_count) * (256 >> HIDDEN_SHIFT) >> 8;
    return ambler_clamp(sum + signed_word(unit), 0, LARGEST_ACTIVATION);
}

void ambler_network_score(const AmblerNetwork *network, const uint8_t *inputs, uint8_t input_count,
                          int32_t *scores, uint8_t classes) {
#if AMBLER_HOST_KERNELS
    Input ready[UINT8_MAX];
    for (int i = 0; i < input_count; i++) {
        ready[i] = inputs[i] - 128;
    }
#else
    const Input *ready = inputs;
#endif
    const uint8_t *weight = network->weights;
    int32_t *const end = scores + classes;
    for (uint8_t unit = network->units; unit; unit--) {
        const int16_t activation = activation_of(weight, ready, input_count);
        weight += 2 + input_count;
        for (int32_t *score = scores; score != end; score++, weight++) {
            if (activation) {
                *score += (int32_t)activation * signed_byte(weight);
            }
        }
    }
    for (int32_t *score = scores; score != end; score++, weight += 2) {
        *score = (*score >> network->shift) + signed_word(weight);
    }
}

void ambler_network_vote(const AmblerNetwork *network, const uint8_t *inputs, uint8_t input_count,
                         uint16_t *probabilities, uint8_t classes) {
    int32_t scores[AMBLER_MODEL_CLASSES] = {0};
    ambler_network_score(network, inputs, input_count, scores, classes);
    int32_t highest = INT32_MIN;
    for (uint8_t activity = 0; activity < classes; activity++) {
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
