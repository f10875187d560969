// Prints the activity and the steps from the built-in sensor of a Seeed XIAO nRF52840 Sense.
// Install the library Seeed Arduino LSM6DS3 first. This sketch has not been run on the board.
#include <Ambler.h>
#include <LSM6DS3.h>

const uint8_t NEW_ACCELERATION = 0x01;

LSM6DS3 sensor(I2C_MODE, 0x6A);
AmblerTracker tracker;

void setup() {
    Serial.begin(115200);
    sensor.settings.accelSampleRate = 104;
    sensor.settings.accelRange = 8;
    while (sensor.begin() != IMU_SUCCESS) {
        Serial.println("The sensor did not start.");
        delay(1000);
    }
    tracker.begin(104);
}

void loop() {
    uint8_t status = 0;
    sensor.readRegister(&status, LSM6DS3_ACC_GYRO_STATUS_REG);
    if (!(status & NEW_ACCELERATION)) {
        return;
    }
    const float x = sensor.readFloatAccelX();
    const float y = sensor.readFloatAccelY();
    const float z = sensor.readFloatAccelZ();
    if (tracker.update(x, y, z)) {
        Serial.print(tracker.activityName());
        Serial.print(", steps: ");
        Serial.println(tracker.steps());
    }
}
