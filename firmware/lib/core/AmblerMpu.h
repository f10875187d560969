// Just enough of a driver for the examples to need no other library: the accelerometer of an
// MPU-6050, 6500 or 9250, at 50 Hz. Its FIFO holds the samples while the sketch is busy.
#ifndef AMBLER_MPU_H
#define AMBLER_MPU_H

#include <Arduino.h>
#include <Wire.h>

class AmblerMpu {
  public:
    // Starts the sensor. False if nothing answers.
    bool begin(uint8_t i2c_address = 0x68) {
        address = i2c_address;
        Wire.begin();
        delay(100);                // the sensor's start-up time
        set(PWR_MGMT_1, 0x01);     // wake up
        set(CONFIG, 0x04);         // 1 kHz, and a 20 Hz low-pass on the MPU-6050
        set(ACCEL_CONFIG_2, 0x04); // the same low-pass on the others
        set(SMPLRT_DIV, 19);       // 50 Hz
        set(ACCEL_CONFIG, 0x10);   // 8 g
        set(FIFO_EN, 0x08);        // queue acceleration
        return restart_fifo();
    }

    // Reads one sample, in g. False if none is waiting. Call it at least once a second.
    bool read(float &x, float &y, float &z) {
        const int16_t waiting = request(FIFO_COUNTH, 2) ? next_word() : 0;
        if (waiting > FIFO_BYTES - SAMPLE_BYTES) {
            restart_fifo(); // an overflow leaves part of a sample at the front
            return false;
        }
        if (waiting < SAMPLE_BYTES || !request(FIFO_R_W, SAMPLE_BYTES)) {
            return false;
        }
        x = next_word() / 4096.0f;
        y = next_word() / 4096.0f;
        z = next_word() / 4096.0f;
        return true;
    }

  private:
    enum Register : uint8_t {
        SMPLRT_DIV = 0x19,
        CONFIG = 0x1A,
        ACCEL_CONFIG = 0x1C,
        ACCEL_CONFIG_2 = 0x1D,
        FIFO_EN = 0x23,
        USER_CTRL = 0x6A,
        PWR_MGMT_1 = 0x6B,
        FIFO_COUNTH = 0x72,
        FIFO_R_W = 0x74,
    };
    static const int16_t SAMPLE_BYTES = 6, FIFO_BYTES = 512;

    uint8_t address = 0x68;

    bool set(uint8_t reg, uint8_t value) {
        Wire.beginTransmission(address);
        Wire.write(reg);
        Wire.write(value);
        return Wire.endTransmission() == 0;
    }

    bool request(uint8_t reg, uint8_t count) {
        Wire.beginTransmission(address);
        Wire.write(reg);
        return Wire.endTransmission(false) == 0 && Wire.requestFrom(address, count) == count;
    }

    static int16_t next_word() {
        const uint16_t high = Wire.read();
        return int16_t(high << 8 | Wire.read());
    }

    bool restart_fifo() {
        return set(USER_CTRL, 0x04) && set(USER_CTRL, 0x40);
    }
};

#endif
