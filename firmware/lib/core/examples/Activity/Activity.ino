// Prints the wearer's activity each second, from an MPU-6050 or MPU-9250 on I2C.
#include <Ambler.h>
#include <AmblerMpu.h>

AmblerMpu sensor;
AmblerTracker tracker;

void setup() {
    Serial.begin(115200);
    while (!sensor.begin()) {
        Serial.println(F("No MPU answers. Check its wires."));
        delay(1000);
    }
    tracker.begin(50);
}

void loop() {
    float x, y, z;
    if (sensor.read(x, y, z) && tracker.update(x, y, z)) {
        Serial.println(tracker.activityName());
        if (tracker.rateIsWrong()) {
            Serial.print(F("Wrong rate in begin. Samples a second: "));
            Serial.println(tracker.measuredRate());
        }
    }
}
