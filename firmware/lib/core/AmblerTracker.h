// Activities, steps, falls and gestures for an Arduino sketch, from any accelerometer.
#ifndef AMBLER_TRACKER_CLASS_H
#define AMBLER_TRACKER_CLASS_H

#include "AmblerRateCheck.h"
#include "AmblerStream.h"
#include "ambler_platform.h"
#include "ambler_resampler.h"
#include "ambler_tracker.h"

const float AMBLER_IN_G = 1, AMBLER_IN_METRES_PER_S2 = 9.80665f;

// Receives a gesture: one of the AMBLER_GESTURE_ constants, and how sure it is, from 0 to 1.
typedef void (*AmblerGestureCallback)(uint8_t gesture, float confidence);

class AmblerTracker {
  public:
    // Call first. `rate_hz` is how often you will call update: from 20 to 400, or the 416 of ST's
    // sensors. `one_g` is what gravity reads in your units. If either is out of range, it returns
    // false and nothing is recognised.
    bool begin(float rate_hz = 50, float one_g = AMBLER_IN_G) {
        const bool usable = rate_hz >= 20 && rate_hz <= 420 && one_g > 0;
        counts_per_unit = usable ? 4096 / one_g : 0;
        restart(usable ? AMBLER_STEP_Q12(rate_hz) : AMBLER_STEP_Q12(50));
        rate_check.begin(usable ? uint16_t(rate_hz + 0.5f) : 0);
        return usable;
    }

    // Takes acceleration with gravity in it. True when there is a new activity: after 2 s, then
    // once a second. An axis that is NaN keeps its last value.
    bool update(float x, float y, float z) {
        const float given[3] = {x, y, z};
        for (uint8_t axis = 0; axis < 3; axis++) {
            const float counts = given[axis] * counts_per_unit;
            if (fabsf(counts) < INT16_MAX) {
                latest[axis] = int16_t(lroundf(counts));
            } else if (!isnan(counts)) {
                latest[axis] = counts < 0 ? INT16_MIN : INT16_MAX;
            }
        }
        return counts_per_unit > 0 && take();
    }

    // Call when samples were lost, before the first that follows. No window spans the gap.
    void gap() {
        ambler_tracker_gap(&state);
        restart(resampler.step_q12);
        rate_check.gap();
        if (stream) {
            stream->gap();
        }
    }

    // One of the AMBLER_ACTIVITY_ constants. When unsure it is a group, or AMBLER_ACTIVITY_UNKNOWN.
    uint8_t activity() const {
        return answer.activity;
    }

    // The activity's name. On an AVR the text lasts until the next call.
    const char *activityName() const {
        static const char names[][AMBLER_MODEL_NAME_BYTES] AMBLER_FLASH = AMBLER_MODEL_ANSWER_NAMES;
        static char copy[AMBLER_MODEL_NAME_BYTES];
        return readable(names[answer.activity], copy);
    }

    // Whether the activity is this one, or a kind of it, as walking is of "on foot".
    bool is(uint8_t other) const {
        return answer.activity == other || ambler_is_a(answer.activity, other);
    }

    // How likely the activity is to be right, from 0 to 1.
    float confidence() const {
        return answer.confidence * (1 / 255.0f);
    }

#ifdef AMBLER_EVENTS_GAVE_WAY
    // A sketch must not wait for what can never be found. The compiler quotes these lines.
    uint32_t steps() const = delete; // No room beside gestures: see `host export --without`.
    uint32_t falls() const = delete; // No room beside gestures: see `host export --without`.
    bool hasFallen() const = delete; // No room beside gestures: see `host export --without`.
#else
    uint32_t steps() const {
        return events().totals[AMBLER_STEP];
    }

    uint32_t falls() const {
        return events().totals[AMBLER_FALL];
    }

    // True from a fall until the wearer gets up, or dismissFall is called.
    bool hasFallen() const {
        return events().alarm.raised;
    }
#endif

    void dismissFall() {
        ambler_tracker_dismiss(&state, listener(), this);
    }

    // Has `update` call a function once for each gesture. It is never called if the model has none.
    void onGesture(AmblerGestureCallback callback) {
#if AMBLER_GESTURES
        gesture_callback = callback;
#else
        (void)callback;
#endif
    }

    // A gesture's name, or "" if there is no such one. On an AVR it lasts until the next call.
    static const char *gestureName(uint8_t gesture) {
#if AMBLER_GESTURES
        static const char names[][AMBLER_MODEL_GESTURE_NAME_BYTES] AMBLER_FLASH =
            AMBLER_MODEL_GESTURE_NAMES;
        if (gesture < AMBLER_MODEL_GESTURES) {
            static char copy[AMBLER_MODEL_GESTURE_NAME_BYTES];
            return readable(names[gesture], copy);
        }
#else
        (void)gesture;
#endif
        return "";
    }

    // True while samples come over 10 % faster or slower than `begin` was told, which makes
    // activities and steps wrong. It takes 8 s or more to tell.
    bool rateIsWrong() const {
        return rate_check.is_wrong();
    }

    // How many samples a second came in the last few seconds. It is 0 for the first 4 s.
    uint16_t measuredRate() const {
        return rate_check.measured_hz();
    }

    // From now on, writes the frames that `host log` reads. Give each board its own `device`.
    // Only one tracker in a sketch can stream.
    void streamTo(Print &output, uint32_t device = 1) {
        static AmblerStream only;
        stream = &only;
        stream->begin(output, device);
    }

  private:
    AmblerTrackerState state = {};
    AmblerAnswer answer = {};
    AmblerResampler resampler = {};
    AmblerRateCheck rate_check;
    AmblerStream *stream = nullptr;
    float counts_per_unit = 0;
    int16_t latest[3] = {};
    bool has_new_answer = false;
#if AMBLER_GESTURES
    AmblerGestureCallback gesture_callback = nullptr;
#endif

    // Returns a name from a table in flash. An AVR cannot read it there, and so gets it in `copy`.
    static const char *readable(const char *name, char *copy) {
#ifdef __AVR__
        return strcpy_P(copy, name);
#else
        (void)copy;
        return name;
#endif
    }

    void restart(uint16_t step_q12) {
        memset(&resampler, 0, sizeof resampler);
        resampler.step_q12 = step_q12;
    }

    // Passes `latest` through the resampler to the tracker. True if that gave a new activity.
    bool take() {
        has_new_answer = false;
        rate_check.add(millis());
        ambler_resampler_push(&resampler, latest);
        for (int16_t accel_q12[3]; ambler_resampler_next(&resampler, accel_q12);) {
            if (stream) {
                stream->add(accel_q12, events());
            }
            ambler_tracker_push(&state, accel_q12, listener(), this);
        }
        return has_new_answer;
    }

    const AmblerEvents &events() const {
#if AMBLER_STEPS || AMBLER_FALLS
        return state.events;
#else
        static const AmblerEvents none = {};
        return none;
#endif
    }

    static const AmblerListener *listener() {
#if AMBLER_GESTURES
        static const AmblerListener functions = {on_tally, on_activity, on_gesture};
#else
        static const AmblerListener functions = {on_tally, on_activity};
#endif
        return &functions;
    }

    static void on_tally(void *user, const AmblerTally *tally, uint8_t count) {
        AmblerTracker &self = *static_cast<AmblerTracker *>(user);
        if (self.stream) {
            self.stream->send_tally(*tally, count);
        }
    }

    static void on_activity(void *user, const AmblerActivity *activity) {
        AmblerTracker &self = *static_cast<AmblerTracker *>(user);
        self.answer = activity->prediction;
        self.has_new_answer = true;
        if (self.stream) {
            self.stream->send_activity(*activity);
        }
    }

#if AMBLER_GESTURES
    static void on_gesture(void *user, const AmblerGesture *found) {
        AmblerTracker &self = *static_cast<AmblerTracker *>(user);
        if (self.stream) {
            self.stream->send_gesture(*found);
        }
        if (self.gesture_callback) {
            self.gesture_callback(found->gesture, found->confidence * (1 / 255.0f));
        }
    }
#endif
};

#endif
