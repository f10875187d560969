#include "ambler_features.h"

#include <string.h>

#include "ambler_axes.h"
#include "ambler_integer.h"
#include "ambler_platform.h"

#define RECENT_WINDOWS 3
#define MIDDLE 128
#define USES_AXES ((uint32_t)AMBLER_MODEL_MEASURES >> AMBLER_AXIS_MEAN)

static void follow_pace(AmblerPace *pace, const AmblerSignal *length, uint8_t parts) {
    const int16_t amplitude_q7 = ambler_clamp(length->spread_q10 / 8, 0, UINT8_MAX);
    pace->amplitude_q7 = (uint8_t)ambler_approach(pace->amplitude_q7, amplitude_q7, parts);
    pace->steps_a_minute =
        (uint8_t)ambler_approach(pace->steps_a_minute, ambler_steps_a_minute(length), parts);
}

/* Moves `mean` one part in 1, 2 or 3 towards `now`, to the nearest, with no division. */
static uint8_t recent_mean(uint8_t mean, uint8_t now, uint8_t parts) {
    if (parts == RECENT_WINDOWS) {
        return (uint8_t)((uint32_t)(uint16_t)(2 * mean + now + 1) * (uint16_t)21846 >> 16);
    }
    return parts == 1 ? now : (uint8_t)((mean + now + 1) >> 1);
}

void ambler_features(AmblerFeatureState *state, const AmblerPoints *points,
                     const AmblerModel *model, uint8_t *features) {
    const bool version_1 = AMBLER_MODEL_IS_VERSION_1(model);
    AmblerWearer *wearer = &state->wearer;
    AmblerMotion motion;
    ambler_motion_resolve(&motion, points, &wearer->surge_q11, model);
    const AmblerGait gait = ambler_wearer_observe(wearer, &motion, model);
    const bool known = wearer->upright_known;
    const uint8_t recent_parts =
        wearer->steady_windows < RECENT_WINDOWS ? wearer->steady_windows : RECENT_WINDOWS;
    if (!version_1) {
        follow_pace(&state->pace, &motion.signals[AMBLER_LENGTH], recent_parts);
    }

    /* At rest there is no gait to compare, and the difference would only tell who the wearer is. */
    const bool comparable = known && !gait.resting;

    const uint8_t *inputs = model->inputs;
    int16_t *usual_q7 = state->usual_q7;
    AmblerMeasure last = {AMBLER_MEASURE_COUNT, 0, 0, 0};
    uint8_t now = 0;
    for (uint8_t input = 0; input < model->input_count; input++, inputs += AMBLER_INPUT_BYTES) {
        const uint8_t head = ambler_flash_byte(inputs), signals = ambler_flash_byte(inputs + 1);
        const uint8_t view = head >> 6;
        const AmblerMeasure measure = {head & 63, signals >> 4, signals & 15,
                                       ambler_flash_byte(inputs + 2)};
        /* Views of one measure lie side by side, and share the work. */
        if (memcmp(&measure, &last, sizeof last)) {
            now = USES_AXES && measure.kind >= AMBLER_AXIS_MEAN
                      ? ambler_measure_axes(measure, points)
                      : ambler_measure(measure, &motion, wearer, gait, model);
            last = measure;
        }
        uint8_t value = now;
        if (view != AMBLER_NOW) {
            value = state->recent[input] = recent_mean(state->recent[input], now, recent_parts);
        }
        if (view >= AMBLER_RELATIVE) {
            if (gait.usual_parts) {
                *usual_q7 = ambler_approach(*usual_q7, now * 128, gait.usual_parts);
            }
            const uint8_t usual = (uint8_t)(*usual_q7++ >> 7);
            if (view == AMBLER_USUAL) {
                value = known ? usual : version_1 ? 0 : MIDDLE;
            } else {
                value = comparable ? (uint8_t)ambler_clamp(MIDDLE + value - usual, 0, 255) : MIDDLE;
            }
        }
        features[input] = value;
    }
}
