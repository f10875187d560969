/* The one pin table. The firmware, the virtual shield and the board checks all read it.
 * Numbers are Arduino's: 0 to 13 are D0 to D13, 14 to 19 are A0 to A5.
 * D0 and D1 belong to USB alone, so uploading works with everything fitted. */
#ifndef AMBLER_PINS_H
#define AMBLER_PINS_H

/* Motion sensor, on the chip's I2C pins. Its INT pin is not used. */
#define PIN_SENSOR_SDA 18
#define PIN_SENSOR_SCL 19

/* microSD, on the chip's SPI pins. CS needs a pull-up; the firmware pulls up MISO. */
#define PIN_CARD_CS 10
#define PIN_CARD_MOSI 11
#define PIN_CARD_MISO 12
#define PIN_CARD_SCK 13

/* ESP-01, named from the Uno's side. */
#define PIN_WIFI_RX 2     /* from the module's TX, pulled up to 3.3 V; must be INT0 */
#define PIN_WIFI_TX 4     /* to the module's RX, level-shifted for 1 Mbaud */
#define PIN_WIFI_ENABLE 7 /* to the module's EN, level-shifted and pulled down */

#define PIN_BUTTON 3 /* closes to ground */
#define PIN_LED 5    /* high is lit */
#define PIN_CUE 14   /* high drives a vibration motor or buzzer, through a transistor */

#endif
