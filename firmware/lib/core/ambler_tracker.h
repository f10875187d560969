/* The tracker: samples in, findings out. It runs the step counter, the detectors of falls and
 * gestures, and the recogniser. The firmware, the Arduino class and the host all call it. */
#ifndef AMBLER_TRACKER_H
#define AMBLER_TRACKER_H

#include "ambler_events.h"
#include "ambler_gestures.h"
#include "ambler_recogniser.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All zero is a valid start. */
typedef struct {
    AmblerRecogniser recogniser;
#if AMBLER_STEPS || AMBLER_FALLS
    AmblerEvents events;
#endif
#if AMBLER_GESTURES
    AmblerGestures gestures;
#endif
#ifdef AMBLER_RUNTIME_MODEL
    bool skips_events;
#endif
} AmblerTrackerState;

/* The functions that receive the tracker's findings. `user` is the pointer
 * that the caller gave the tracker, and a finding is valid only during the call.
 *
 * Findings are handed over one at a time, and not returned together, so that an Uno never has both
 * kinds on its stack. */
typedef struct {
    /* Receives the totals so far, with `count` new events in `tally->found`. */
    void (*on_tally)(void *user, const AmblerTally *tally, uint8_t count);
    /* Receives the answer for a window, and the features that led to it. */
    void (*on_activity)(void *user, const AmblerActivity *activity);
#if AMBLER_GESTURES
    /* Receives each gesture. Of the three functions, only this one may be null. */
    void (*on_gesture)(void *user, const AmblerGesture *gesture);
#endif
} AmblerListener;

/* Takes a sample at 50 Hz and 4096 counts a g. Reports any events that it reveals, then any
 * gesture, and then the window that it completes, if any: the first after 100 samples, and then one
 * after every 50. */
void ambler_tracker_push(AmblerTrackerState *tracker, const int16_t accel_q12[3],
                         const AmblerListener *listener, void *user);

/* Tells the tracker that samples were lost, so that nothing is judged across the gap. It keeps the
 * totals, a raised alarm and what it has learned of the wearer. */
void ambler_tracker_gap(AmblerTrackerState *tracker);

/* Reports the totals again, with no new event. */
void ambler_tracker_repeat_totals(const AmblerTrackerState *tracker, const AmblerListener *listener,
                                  void *user);

/* Ends a fall's alarm, and reports that as an event. Returns false if no alarm was raised. */
bool ambler_tracker_dismiss(AmblerTrackerState *tracker, const AmblerListener *listener,
                            void *user);

#ifdef __cplusplus
}
#endif
#endif
