// Just enough FAT32 to find where a file's blocks lie. It never writes, so no power cut can harm
// the file system.
#pragma once

#include <stdint.h>

// Consecutive blocks of the open file.
struct FatRun {
    uint32_t block;
    uint16_t blocks;
};

// Finds the FAT32 file system. False if the card has none that this code can read.
bool fat_mount();

// Opens a file in the root folder. `name` is in flash, as its 11 padded characters.
bool fat_open(const char *name);

// Sets `run` to the open file's next run. False at the file's end, and on any error.
bool fat_next_run(FatRun &run);

// True once fat_next_run has given all of the open file's blocks.
bool fat_at_end();
