// Prints the activity and the steps from the built-in sensor of a Nano RP2040 Connect.
// Install the library Arduino_LSM6DSOX first. This sketch has not been run on the board.
#include <Ambler.h>
#include <Arduino_LSM6DSOX.h>

AmblerTracker tracker;

void setup() {
    Serial.begin(115200);
    while (!IMU.begin() || !tracker.begin(IMU.accelerationSampleRate())) {
        Serial.println("The sensor did not start.");
        delay(1000);
    }
}

void loop() {
    float x, y, z;
    if (IMU.accelerationAvailable() && IMU.readAcceleration(x, y, z) && tracker.update(x, y, z)) {
        Serial.print(tracker.activityName());
        Serial.print(", steps: ");
        Serial.println(tracker.steps());
    }
}
