#include "tracker.h"

#include <string.h>

#include "ambler_orientation.h"
#include "ambler_recogniser.h"
#include "calibration.h"
#include "clock.h"
#include "link.h"
#include "model.h"
#include "parts.h"
#include "sensor.h"
#include "status.h"

static const uint8_t SAMPLE_HZ = 50;
static_assert(SAMPLE_HZ == TICKS_PER_SECOND, "in a gap, ticks stand in for samples");

static AmblerRecogniser recogniser;
static AmblerOrientation orientation;
static uint32_t next_sample;
static uint8_t polled_tick;

// Not inlined, so that the features are on the stack only while they are needed.
static __attribute__((noinline)) void send_activity() {
    struct {
        uint32_t model_id;
        AmblerAnswer prediction;
        uint8_t features[AMBLER_MODEL_INPUTS];
    } payload;
    static_assert(sizeof payload <= UINT8_MAX, "too many features for one frame");
    payload.model_id = AMBLER_MODEL_ID;
    payload.prediction = ambler_recognise(&recogniser, payload.features);
    // Features describe the movement, so in private mode they stay behind.
    uint8_t withheld = status.flags & AMBLER_FLAG_PRIVATE ? sizeof payload.features : 0;
    link_send(AMBLER_FRAME_KIND_ACTIVITY, next_sample, &payload, sizeof payload - withheld);
}

static void orient(AmblerSample &sample) {
    if (!AMBLER_ORIENTATION) {
        memset(sample.quaternion_q14, 0, sizeof sample.quaternion_q14);
        return;
    }
    bool has_mag = sample.mag[0] | sample.mag[1] | sample.mag[2];
    ambler_orientation_update(&orientation, sample.accel_q12, sample.gyro,
                              has_mag ? sample.mag : nullptr, AMBLER_PERIOD_Q20(SAMPLE_HZ));
    ambler_orientation_quaternion(&orientation, sample.quaternion_q14);
}

static void take_samples() {
    static AmblerSample samples[AMBLER_FRAME_SAMPLES];
    uint8_t count = sensor_read(samples);
    if (!count) {
        return;
    }
    clock_lap();
    AmblerSample *end = samples + count;
    for (AmblerSample *sample = samples; sample != end; sample++) {
        calibration_apply(*sample);
        orient(*sample);
    }
    link_send(AMBLER_FRAME_KIND_SAMPLES, next_sample, samples, count * sizeof *samples);
    for (AmblerSample *sample = samples; sample != end; sample++, next_sample++) {
        if (ambler_recogniser_push(&recogniser, sample->accel_q12)) {
            send_activity();
        }
    }
}

void tracker_begin() {
    status.model_id = AMBLER_MODEL_ID;
    calibration_begin();
    clock_wait(SENSOR_WAKE_TICKS);
    sensor_start();
    clock_lap();
    polled_tick = clock_ticks;
}

void tracker_poll() {
    if (clock_since(polled_tick) < AMBLER_FRAME_SAMPLES && !sensor_has_more) {
        return;
    }
    polled_tick = clock_ticks;
    if (status.sensor == AMBLER_SENSOR_RUNNING) {
        take_samples();
        if (status.sensor == AMBLER_SENSOR_RUNNING) {
            return;
        }
        status.gaps++;
        ambler_recogniser_gap(&recogniser);
        if (AMBLER_ORIENTATION) {
            ambler_orientation_realign(&orientation);
        }
    }
    sensor_start();
    next_sample += clock_lap();
    polled_tick = clock_ticks;
}

uint32_t tracker_now() {
    return next_sample;
}

uint32_t tracker_sample_at(uint8_t tick) {
    int32_t sample = next_sample + int8_t(tick - polled_tick);
    return sample < 0 && next_sample < INT8_MAX ? 0 : sample;
}
