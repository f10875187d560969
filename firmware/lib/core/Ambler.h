/* All of the library: activities, steps, falls and orientation. See docs/guides/library.md. */
#ifndef AMBLER_H
#define AMBLER_H

#include "ambler_events.h"
#include "ambler_orientation.h"
#include "ambler_recogniser.h"
#include "ambler_resampler.h"

/* The class needs a model.h of this release or later. */
#if defined(__cplusplus) && defined(ARDUINO) && defined(AMBLER_MODEL_NAME_BYTES)
#include "AmblerTracker.h"
#endif

#endif
