// What the LSM6DSOX and the LSM6DS3TR-C have in common, which is all but their FIFOs.
#pragma once

#include "chip.h"
#include "registers.h"

// Resets the chip, and starts its sensors and any LIS3MDL. False if the chip did not answer.
bool lsm6ds_start();

// Converts a sample from the chip's units to the frames', and adds the LIS3MDL's latest field.
void lsm6ds_convert(AmblerSample &sample);
