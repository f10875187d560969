// Lights the board's LED while the wearer walks, with an MPU-6050 or MPU-9250 on I2C.
#include <Ambler.h>
#include <AmblerMpu.h>

// Each of your model's activities has such a name: `host export --arduino` lists them.
const uint8_t WANTED = AMBLER_ACTIVITY_WALKING;

AmblerMpu sensor;
AmblerTracker tracker;

void setup() {
    pinMode(LED_BUILTIN, OUTPUT);
    while (!sensor.begin()) {
    }
    tracker.begin(50);
}

void loop() {
    float x, y, z;
    if (sensor.read(x, y, z) && tracker.update(x, y, z)) {
        digitalWrite(LED_BUILTIN, tracker.is(WANTED) ? HIGH : LOW);
    }
}
