#include "tracker.h"

#include <string.h>

#include "ambler_kernels.h"
#include "ambler_orientation.h"
#include "ambler_tracker.h"
#include "calibration.h"
#include "clock.h"
#include "cues.h"
#include "link.h"
#include "model.h"
#include "parts.h"
#include "sensor.h"
#include "status.h"

static const uint8_t SAMPLE_HZ = 50;
static_assert(SAMPLE_HZ == TICKS_PER_SECOND, "in a gap, ticks stand in for samples");

static AmblerTrackerState tracker;
static AmblerOrientation orientation;
static uint32_t next_sample;
static uint8_t polled_tick;

static void send_tally(void *, const AmblerTally *tally, uint8_t count) {
    cues_follow_events(tally->totals[AMBLER_STEP], tally->flags & AMBLER_ALARM_RAISED);
    link_send(AMBLER_FRAME_KIND_TALLY, next_sample, tally, AMBLER_TALLY_BYTES(count));
}

static void send_activity(void *, const AmblerActivity *activity) {
    static_assert(sizeof *activity <= UINT8_MAX, "too many features for one frame");
    cues_follow_activity(activity->prediction.activity);
    // Features describe the movement, so they go only where the samples do.
    bool brief = status.flags & (AMBLER_FLAG_PRIVATE | AMBLER_FLAG_TRACKER);
    uint8_t withheld = brief ? sizeof activity->features : 0;
    link_send(AMBLER_FRAME_KIND_ACTIVITY, next_sample, activity, sizeof *activity - withheld);
}

#if AMBLER_GESTURES
static AmblerGestureReport last_gesture = {AMBLER_MODEL_ID, 0, 0, 0};
static uint32_t last_gesture_sample;
static bool gesture_to_repeat;

static AMBLER_NOT_INLINED void send_last_gesture() {
    link_send(AMBLER_FRAME_KIND_GESTURE, last_gesture_sample, &last_gesture,
              AMBLER_FRAME_GESTURE_BYTES);
}

static void send_gesture(void *, const AmblerGesture *found) {
    cues_follow_gesture();
    last_gesture.gesture = found->gesture;
    last_gesture.confidence = found->confidence;
    last_gesture.age = found->age;
    last_gesture_sample = next_sample;
    gesture_to_repeat = true;
    send_last_gesture();
}

static const AmblerListener LISTENER = {send_tally, send_activity, send_gesture};
#else
static const AmblerListener LISTENER = {send_tally, send_activity};
#endif

static AMBLER_OUT_OF_LINE void orient(AmblerSample &sample) {
    if (!AMBLER_ORIENTATION) {
        memset(sample.quaternion_q14, 0, sizeof sample.quaternion_q14);
        return;
    }
    bool has_mag = sample.mag[0] | sample.mag[1] | sample.mag[2];
    ambler_orientation_update(&orientation, sample.accel_q12, sample.gyro,
                              has_mag ? sample.mag : nullptr, AMBLER_PERIOD_Q20(SAMPLE_HZ));
    ambler_orientation_quaternion(&orientation, sample.quaternion_q14);
}

// While a cue shakes the sensor, repeats the last acceleration from before it. The log gets that
// value too, so that the host does not take the buzzing for movement either.
static void hold_if(bool shaken, AmblerSample &sample) {
    static AmblerDirection unshaken;
    if (AMBLER_CUES) {
        AmblerDirection *accel = reinterpret_cast<AmblerDirection *>(sample.accel_q12);
        memmove(shaken ? accel : &unshaken, shaken ? &unshaken : accel, sizeof unshaken);
    }
}

static void take_samples() {
    static AmblerSample samples[AMBLER_FRAME_SAMPLES];
    uint8_t count = sensor_read(samples);
    if (!count) {
        return;
    }
    clock_lap();
    bool streaming = !(status.flags & AMBLER_FLAG_TRACKER);
    bool shaken = cues_shook_sensor();
    if (!sensor_has_more) {
        cues_advance();
    }
    AmblerSample *end = samples + count;
    for (AmblerSample *sample = samples; sample != end; sample++) {
        calibration_apply(*sample);
        hold_if(shaken, *sample);
        if (streaming) {
            orient(*sample);
        }
    }
    if (streaming) {
        link_send(AMBLER_FRAME_KIND_SAMPLES, next_sample, samples, count * sizeof *samples);
    }
    for (AmblerSample *sample = samples; sample != end; sample++, next_sample++) {
        ambler_tracker_push(&tracker, sample->accel_q12, &LISTENER, nullptr);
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
        ambler_tracker_gap(&tracker);
        if (AMBLER_ORIENTATION) {
            ambler_orientation_realign(&orientation);
        }
    }
    sensor_start();
    cues_advance();
    next_sample += clock_lap();
    polled_tick = clock_ticks;
}

void tracker_repeat_findings() {
    ambler_tracker_repeat_totals(&tracker, &LISTENER, nullptr);
#if AMBLER_GESTURES
    if (gesture_to_repeat) {
        gesture_to_repeat = false;
        send_last_gesture();
    }
#endif
}

bool tracker_dismiss_alarm() {
    return ambler_tracker_dismiss(&tracker, &LISTENER, nullptr);
}

uint32_t tracker_now() {
    return next_sample;
}

uint32_t tracker_sample_at(uint8_t tick) {
    int32_t sample = next_sample + int8_t(tick - polled_tick);
    // A tick from before the first sample counts as sample 0.
    return sample < 0 && next_sample < INT8_MAX ? 0 : sample;
}
