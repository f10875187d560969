/* All of the library: activities, steps, falls, gestures and orientation.
 * See docs/guides/library.md. */
#ifndef AMBLER_H
#define AMBLER_H

#include "ambler_orientation.h"
#include "ambler_resampler.h"
#include "ambler_tracker.h"

/* The class needs AMBLER_MODEL_NAME_BYTES, which the earliest model.h files lack. */
#if defined(__cplusplus) && defined(ARDUINO) && defined(AMBLER_MODEL_NAME_BYTES)
#include "AmblerTracker.h"
#endif

#endif
