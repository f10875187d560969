/* All of the library: activity recognition and orientation. See docs/guides/library.md. */
#ifndef AMBLER_H
#define AMBLER_H

#include "ambler_orientation.h"
#include "ambler_recogniser.h"

#endif
