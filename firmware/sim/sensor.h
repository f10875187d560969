/* The sensor's module: its power, its oscillator and its place on the I2C bus. The chip on it is
 * chosen by `who_am_i`. The models share nothing with the drivers, and leave out the low-pass
 * filters, since a recording has been through its own. */
#ifndef SIM_SENSOR_H
#define SIM_SENSOR_H

#include <stdbool.h>
#include <stdint.h>

#include "motion.h"

typedef enum { COMPASS_WORKING, COMPASS_SILENT, COMPASS_ZEROS } CompassHealth;

typedef struct {
    int who_am_i;
    int address;
    int compass;         /* a CompassHealth */
    int plugged;         /* unplugging cuts its power too */
    int clock_error_ppm; /* of its oscillator against the Uno's */
    int start_ms;        /* before it answers, after power-on */
    int fifo_works;
} SensorSettings;
extern SensorSettings sensor_settings;

/* Brings the sensor up to the present. Call before and after changing the settings. */
void sensor_update(void);
bool sensor_motion_ended(void);
bool sensor_gyro_is_on(void);
bool sensor_compass_is_on(void);

/* The sensor as the I2C bus sees it. Each returns an acknowledgement, or the byte that is read. */
bool sensor_select(uint8_t address);
bool sensor_write(uint8_t byte);
uint8_t sensor_read(void);

#endif
