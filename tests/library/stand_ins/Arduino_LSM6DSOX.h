// Declares what the example uses of the real library, so that it compiles.
#pragma once

struct {
    volatile int unknown;
    int begin() {
        return unknown;
    }
    int accelerationAvailable() {
        return unknown;
    }
    float accelerationSampleRate() {
        return unknown;
    }
    int readAcceleration(float &x, float &y, float &z) {
        return x = y = z = unknown;
    }
} IMU;
