#include "ambler_resampler.h"

#include "ambler_integer.h"

#define ONE_Q12 4096

/* A fast sensor's samples are averaged, so that vibration does not pass for slow movement. */
static bool averages(const AmblerResampler *resampler) {
    return resampler->step_q12 >= ONE_Q12 * 3 / 2 || resampler->step_q12 == ONE_Q12;
}

void ambler_resampler_push(AmblerResampler *resampler, const int16_t sample[3]) {
    for (uint8_t axis = 0; axis < 3; axis++) {
        if (averages(resampler)) {
            resampler->of.mean.latest[axis] = sample[axis];
            resampler->of.mean.sums[axis] += (int32_t)sample[axis] * ONE_Q12;
        } else {
            int16_t *history = resampler->of.history[axis];
            for (uint8_t age = 0; age < 4; age++) {
                history[age] = resampler->taken && age < 3 ? history[age + 1] : sample[axis];
            }
        }
    }
    /* A cubic needs two samples beyond the one that it starts from. */
    if (averages(resampler) || resampler->taken == 2) {
        resampler->position_q12 += ONE_Q12;
    } else {
        resampler->taken++;
    }
}

/* Gives the mean of the next 20 ms, if they are complete. The part of the latest sample that lies
 * beyond them begins the following mean. */
static bool next_mean(AmblerResampler *resampler, int16_t sample[3]) {
    if (resampler->position_q12 < resampler->step_q12) {
        return false;
    }
    resampler->position_q12 -= resampler->step_q12;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int32_t *sum = &resampler->of.mean.sums[axis];
        const int32_t beyond =
            (int32_t)resampler->of.mean.latest[axis] * (int16_t)resampler->position_q12;
        sample[axis] = (int16_t)ambler_divide(*sum - beyond, resampler->step_q12);
        *sum = beyond;
    }
    return true;
}

static int16_t product_q12(int16_t a, int16_t b) {
    return (int16_t)((int32_t)a * b / ONE_Q12);
}

/* Interpolates the next sample on a Catmull-Rom cubic. Straight lines would shave the peaks off a
 * slowly sampled step. */
static bool next_between(AmblerResampler *resampler, int16_t sample[3]) {
    const int16_t rest = (int16_t)resampler->position_q12, done = ONE_Q12 - rest;
    if (rest <= 0) {
        return false;
    }
    resampler->position_q12 -= resampler->step_q12;
    const int16_t bulge = product_q12(done, rest) / 2;
    int16_t weights[4];
    weights[0] = -product_q12(bulge, rest);
    weights[3] = -bulge - weights[0];
    weights[2] = done + weights[0] - 2 * weights[3];
    weights[1] = ONE_Q12 + bulge - weights[2];
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int32_t sum = ambler_dot(resampler->of.history[axis], weights, 4);
        sample[axis] = ambler_clamp(ambler_divide(sum, ONE_Q12), INT16_MIN, INT16_MAX);
    }
    return true;
}

bool ambler_resampler_next(AmblerResampler *resampler, int16_t sample[3]) {
    return averages(resampler) ? next_mean(resampler, sample) : next_between(resampler, sample);
}
