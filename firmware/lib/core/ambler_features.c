#include "ambler_features.h"

#include <string.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "ambler_platform.h"

#define RECENT_WINDOWS 3
#define LASTING_WINDOWS 12
#define MIDDLE 128
#define ONE_THIRD_Q16 21846

AMBLER_NOT_INLINED uint8_t ambler_recent_windows(const AmblerWearer *wearer) {
    return wearer->steady_windows < RECENT_WINDOWS ? wearer->steady_windows : RECENT_WINDOWS;
}

/* Moves `mean` all, half or a third of the way to `now`, for `parts` of 1, 2 or 3. It rounds to the
 * nearest, and needs no division. */
static uint8_t recent_mean(uint8_t mean, uint8_t now, uint8_t parts) {
    if (parts == RECENT_WINDOWS) {
        return (uint8_t)((uint32_t)(uint16_t)(2 * mean + now + 1) * (uint16_t)ONE_THIRD_Q16 >> 16);
    }
    return parts == 1 ? now : (uint8_t)((mean + now + 1) >> 1);
}

AMBLER_NOT_INLINED void ambler_features(AmblerFeatureState *state, const AmblerPoints *points,
                                        const AmblerMotion *motion, const AmblerGait *gait,
                                        const AmblerModel *model, uint8_t *features) {
    const AmblerWearer *wearer = &state->wearer;
    const bool known = wearer->upright_known;
    const uint8_t recent_parts = ambler_recent_windows(wearer);
    /* At rest there is no gait to compare, and the difference would only tell who the wearer is. */
    const bool comparable = known && !gait->resting;

    if (state->lasting_windows < LASTING_WINDOWS) {
        state->lasting_windows++;
    }

    const uint8_t *inputs = model->inputs;
    uint8_t *recent = state->recent;
    int16_t *mean_q7 = state->long_means_q7;
    AmblerMeasure last = {AMBLER_MEASURE_COUNT, 0, 0, 0};
    uint8_t now = 0;
    for (AmblerInputCount input = 0; input < model->input_count;
         input++, inputs += AMBLER_INPUT_BYTES) {
        const uint8_t head = ambler_flash_byte(inputs), signals = ambler_flash_byte(inputs + 1);
        const uint8_t view = AMBLER_INPUT_VIEW(head);
        const AmblerMeasure measure = {AMBLER_INPUT_KIND(head), AMBLER_INPUT_SIGNAL(signals),
                                       signals & 15, ambler_flash_byte(inputs + 2)};
        /* Views of one measure lie side by side, so it is computed once for all of them. */
        if (memcmp(&measure, &last, sizeof last)) {
            now = ambler_measure(measure, points, motion, wearer, gait);
            last = measure;
        }
        uint8_t value = now;
        if (AMBLER_HOLDS_VERSION(3) && AMBLER_INPUT_LASTS(signals)) {
            *mean_q7 = ambler_approach(*mean_q7, now * 128, state->lasting_windows);
            value = (uint8_t)(*mean_q7++ >> 7);
        }
        if (view == AMBLER_RECENT || view == AMBLER_RELATIVE) {
            value = recent_mean(*recent, now, recent_parts);
            *recent++ = value;
        }
        if (view >= AMBLER_RELATIVE) {
            if (gait->usual_parts) {
                *mean_q7 = ambler_approach(*mean_q7, now * 128, gait->usual_parts);
            }
            const uint8_t usual = (uint8_t)(*mean_q7++ >> 7);
            if (view == AMBLER_USUAL) {
                value = known ? usual : MIDDLE;
            } else {
                value = comparable ? (uint8_t)ambler_clamp(MIDDLE + value - usual, 0, 255) : MIDDLE;
            }
        }
        features[input] = value;
    }
}
