/* The MPU-9250 and its relatives as an I2C slave, register by register. Written from the register
 * maps RM-MPU-9250A-00 and RM-MPU-6000A-00; it shares nothing with the driver. The low-pass
 * filters are not modelled, since a recording has been through its own. */
#ifndef SIM_MPU_H
#define SIM_MPU_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { COMPASS_WORKING, COMPASS_SILENT, COMPASS_ZEROS } CompassHealth;

typedef struct {
    int who_am_i;
    int address;
    int compass;         /* a CompassHealth */
    int plugged;         /* unplugging cuts its power too */
    int clock_error_ppm; /* of its oscillator against the Uno's */
} MpuSettings;
extern MpuSettings mpu_settings;

/* Brings the sensor up to the present. Call before and after changing the settings. */
void mpu_update(void);
bool mpu_motion_ended(void);
bool mpu_gyro_is_on(void);

/* The bus's side. Each returns what the master sees: an acknowledgement or a byte. */
bool mpu_select(uint8_t address);
bool mpu_write(uint8_t byte);
uint8_t mpu_read(void);

#endif
