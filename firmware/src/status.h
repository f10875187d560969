// What the device reports each second. Every driver keeps its own fields up to date.
#pragma once

#include "ambler_frame.h"

extern AmblerStatus status;

inline bool card_is_in_trouble() {
    return status.card > AMBLER_CARD_ABSENT && status.card != AMBLER_CARD_LOGGING;
}
