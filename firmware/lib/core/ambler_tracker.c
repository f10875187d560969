#include "ambler_tracker.h"

#include "ambler_kernels.h"

#ifdef AMBLER_RUNTIME_MODEL
#define FINDS_EVENTS(tracker) (!(tracker)->skips_events)
#define HAS_MODEL(tracker) ((tracker)->recogniser.model)
#define HAS_GESTURES(tracker) ((tracker)->gestures.count)
#else
#define FINDS_EVENTS(tracker) true
#define HAS_MODEL(tracker) true
#define HAS_GESTURES(tracker) true
#endif

/* The functions that hold a finding are not inlined, so that only one is on the stack at a time. */

#if AMBLER_STEPS || AMBLER_FALLS
static void report_tally(const AmblerEvents *events, AmblerTally *tally, uint8_t count,
                         const AmblerListener *listener, void *user) {
    ambler_events_tally(events, tally, count);
    listener->on_tally(user, tally, count);
}

static AMBLER_NOT_INLINED void find_events(AmblerTrackerState *tracker, const int16_t accel_q12[3],
                                           const AmblerListener *listener, void *user) {
    AmblerTally tally;
    const uint8_t count =
        ambler_events_push(&tracker->events, accel_q12, tracker->recogniser.stepping, tally.found);
    if (count) {
        report_tally(&tracker->events, &tally, count, listener, user);
    }
}

/* `dismissals` is 1 to report the end of an alarm with the totals, and otherwise 0. */
static AMBLER_NOT_INLINED void report_totals(const AmblerEvents *events, uint8_t dismissals,
                                             const AmblerListener *listener, void *user) {
    AmblerTally tally;
    tally.found[0].kind = AMBLER_DISMISSED;
    tally.found[0].age = 0;
    report_tally(events, &tally, dismissals, listener, user);
}
#endif

#if AMBLER_GESTURES
static AMBLER_NOT_INLINED void find_gesture(AmblerGestures *gestures, const int16_t accel_q12[3],
                                            const AmblerListener *listener, void *user) {
    AmblerGesture gesture;
    if (ambler_gestures_push(gestures, accel_q12, &gesture) && listener->on_gesture) {
        listener->on_gesture(user, &gesture);
    }
}
#endif

static AMBLER_NOT_INLINED void recognise_window(AmblerRecogniser *recogniser,
                                                const AmblerListener *listener, void *user) {
    AmblerActivity activity;
    activity.model_id = AMBLER_MODEL_ID;
    activity.prediction = ambler_recognise(recogniser, activity.features);
    listener->on_activity(user, &activity);
}

void ambler_tracker_push(AmblerTrackerState *tracker, const int16_t accel_q12[3],
                         const AmblerListener *listener, void *user) {
#if AMBLER_STEPS || AMBLER_FALLS
    if (FINDS_EVENTS(tracker)) {
        find_events(tracker, accel_q12, listener, user);
    }
#endif
#if AMBLER_GESTURES
    if (HAS_GESTURES(tracker)) {
        find_gesture(&tracker->gestures, accel_q12, listener, user);
    }
#endif
    if (HAS_MODEL(tracker) && ambler_recogniser_push(&tracker->recogniser, accel_q12)) {
        recognise_window(&tracker->recogniser, listener, user);
    }
}

void ambler_tracker_gap(AmblerTrackerState *tracker) {
    ambler_recogniser_gap(&tracker->recogniser);
#if AMBLER_STEPS || AMBLER_FALLS
    ambler_events_gap(&tracker->events);
#endif
#if AMBLER_GESTURES
    ambler_gestures_gap(&tracker->gestures);
#endif
}

void ambler_tracker_repeat_totals(const AmblerTrackerState *tracker, const AmblerListener *listener,
                                  void *user) {
#if AMBLER_STEPS || AMBLER_FALLS
    report_totals(&tracker->events, 0, listener, user);
#else
    (void)tracker, (void)listener, (void)user;
#endif
}

bool ambler_tracker_dismiss(AmblerTrackerState *tracker, const AmblerListener *listener,
                            void *user) {
#if AMBLER_FALLS
    if (ambler_events_dismiss(&tracker->events)) {
        report_totals(&tracker->events, 1, listener, user);
        return true;
    }
#else
    (void)tracker, (void)listener, (void)user;
#endif
    return false;
}
