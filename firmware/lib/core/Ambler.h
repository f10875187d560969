/* All of the library: activities, steps, falls and orientation. See docs/guides/library.md. */
#ifndef AMBLER_H
#define AMBLER_H

#include "ambler_events.h"
#include "ambler_orientation.h"
#include "ambler_recogniser.h"

#endif
