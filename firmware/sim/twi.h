/* The chip's I2C master and the bus behind it. It replaces simavr's, which ignores the bit rate
 * and cannot hang. Written from the ATmega328P data sheet's chapter on the 2-wire interface. */
#ifndef SIM_TWI_H
#define SIM_TWI_H

typedef struct {
    int sda_held_clocks; /* a slave holds SDA low for this many more clocks; -1 is a short */
    int scl_shorted;
    int no_pull_ups; /* the lines rise only by the Uno's own, which are too weak for over 100 kHz */
    int fastest_khz; /* nothing is acknowledged above this, as on long wires; 0 for no limit */
} TwiFaults;
extern TwiFaults twi_faults;

void twi_attach(void);

/* Call after changing the faults. */
void twi_update_lines(void);

#endif
