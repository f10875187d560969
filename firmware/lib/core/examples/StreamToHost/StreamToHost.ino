// Sends samples, activities, steps and falls to `host log` or the dashboard, from an MPU-6050 or
// MPU-9250 on I2C. The frames are not text, so leave the Serial Monitor closed.
#include <Ambler.h>
#include <AmblerMpu.h>

AmblerMpu sensor;
AmblerTracker tracker;

void setup() {
    Serial.begin(115200);
    while (!sensor.begin()) {
    }
    tracker.begin(50);
    tracker.streamTo(Serial);
}

void loop() {
    float x, y, z;
    if (sensor.read(x, y, z)) {
        tracker.update(x, y, z);
    }
}
