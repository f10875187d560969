// Parts that a flag in platformio.ini can choose or leave out. The linker drops the unused code.
#pragma once

#include "ambler_model.h" // the model's header may leave parts out, to make room for it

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

#define AMBLER_CHIP_MPU9250 1
#define AMBLER_CHIP_LSM6DSOX 2
#define AMBLER_CHIP_LSM6DS3 3
#define AMBLER_CHIP_ICM20948 4

#ifndef AMBLER_SENSOR_CHIP
#define AMBLER_SENSOR_CHIP AMBLER_CHIP_MPU9250
#endif

// Encryption is the only part that is left out by default.
#ifndef AMBLER_ENCRYPT
#define AMBLER_ENCRYPT 0
#endif

// The Nano's old bootloader does not survive a reset by the watchdog.
#ifndef AMBLER_OLD_BOOTLOADER
#define AMBLER_OLD_BOOTLOADER 0
#endif

// The core gives the defaults of AMBLER_STEPS, AMBLER_FALLS and AMBLER_GESTURES.
