/* What the model of a chip gives to sensor.c, and what it may ask of it. */
#ifndef SIM_CHIP_H
#define SIM_CHIP_H

#include "bytes.h"
#include "sensor.h"

/* A transfer moves `pointer` on, as the chip does. */
typedef struct {
    uint8_t (*read)(uint8_t *pointer);
    void (*write)(uint8_t *pointer, uint8_t value);
} Registers;

typedef struct {
    Registers registers;
    uint8_t address;
    void (*power_on)(void);
    void (*measure)(const float field_ut[3]);
    bool (*is_on)(void);
} Compass;

typedef struct {
    Registers registers;
    void (*power_on)(void);
    double (*period_s)(void);
    void (*measure)(const Motion *motion);
    bool (*gyro_is_on)(void);
    const Compass *(*compass)(void); /* NULL if it has none */
    bool (*compass_is_on_bus)(void);
} Chip;

extern const Chip MPU, LSM6DS, ICM20948;
extern const Compass AK8963, AK09916, LIS3MDL;

/* Seconds on the sensor's own oscillator. */
double chip_now_s(void);

/* Call when the FIFO is switched on: the next sample is the first that counts. */
void chip_begin_queueing(void);

/* Call before giving out data or its ready flag, for a program that does without the FIFO. */
void chip_is_polled(void);

/* Whether a compass at that address would acknowledge the chip's own I2C master. */
bool chip_compass_answers(uint8_t address);

void chip_store_axes(uint8_t *registers, const float values[3], double counts_per_unit,
                     bool big_endian);

/* Appends to a FIFO, from which the oldest bytes then drop. True if any did. */
bool chip_queue(Bytes *fifo, size_t capacity, const uint8_t *bytes, size_t count);

#endif
