// Parts that a flag in platformio.ini can leave out. The linker then drops their code.
#pragma once

#include "ambler_model.h" // the header of a large model leaves some out too

#ifndef AMBLER_CARD
#define AMBLER_CARD 1
#endif

#ifndef AMBLER_WIFI
#define AMBLER_WIFI 1
#endif

#ifndef AMBLER_ORIENTATION
#define AMBLER_ORIENTATION 1
#endif

#ifndef AMBLER_CUES
#define AMBLER_CUES 1
#endif

// The one part that is left out unless it is asked for.
#ifndef AMBLER_ENCRYPT
#define AMBLER_ENCRYPT 0
#endif

// AMBLER_STEPS and AMBLER_FALLS are the core's.
