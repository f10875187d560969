// Corrects each sample with the calibration that `host calibrate` has stored, if there is one.
#pragma once

#include "ambler_frame.h"

void calibration_begin();
void calibration_apply(AmblerSample &sample);
