// Other names for two functions of tracker.h.
#pragma once

#include "tracker.h"

#define tally_repeat(sample) tracker_repeat_totals()
#define tally_dismiss_alarm(sample) tracker_dismiss_alarm()
