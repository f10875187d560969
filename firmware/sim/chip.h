/* The interface between sensor.c and the model of a chip. To add a chip, define a Chip, declare
 * it below, and return it for its WHO_AM_I from `chip_named` in sensor.c. */
#ifndef SIM_CHIP_H
#define SIM_CHIP_H

#include "bytes.h"
#include "sensor.h"

/* Reads or writes the register at `pointer`, and advances `pointer` as the chip does. */
typedef struct {
    uint8_t (*read)(uint8_t *pointer);
    void (*write)(uint8_t *pointer, uint8_t value);
} Registers;

/* A magnetometer. `measure` is given the field in the accelerometer's axes. */
typedef struct {
    Registers registers;
    uint8_t address;
    void (*power_on)(void);
    void (*measure)(const float field_ut[3]);
    bool (*is_on)(void);
} Compass;

/* An accelerometer and gyroscope. `measure` is called every `period_s` seconds. */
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

/* Starts the motion with the chip's next sample. Call when the FIFO is switched on. */
void chip_begin_queueing(void);

/* Starts the motion now, for a program that polls instead of using the FIFO. Call before giving
 * out data or its ready flag. */
void chip_is_polled(void);

/* Whether a compass at that address would acknowledge the chip's own I2C master. */
bool chip_compass_answers(uint8_t address);

/* Stores three values as saturated 16-bit counts in six registers. */
void chip_store_axes(uint8_t *registers, const float values[3], double counts_per_unit,
                     bool big_endian);

/* Appends to a FIFO, and drops its oldest bytes if it overflows. True if any were dropped. */
bool chip_queue(Bytes *fifo, size_t capacity, const uint8_t *bytes, size_t count);

#endif
