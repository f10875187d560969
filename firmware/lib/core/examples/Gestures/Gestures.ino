// Prints each gesture and switches the board's LED, with an MPU-6050 or MPU-9250 on I2C.
// Teach the gestures with `host train`, then make this library with `host export --arduino`.
#include <Ambler.h>
#include <AmblerMpu.h>

AmblerMpu sensor;
AmblerTracker tracker;
bool lit = false;

// To act on one gesture only, compare `gesture` with a constant such as AMBLER_GESTURE_WAVE.
// `host export --arduino` lists those of your model.
void gestureMade(uint8_t gesture, float confidence) {
    Serial.print(tracker.gestureName(gesture));
    Serial.print(F(", "));
    Serial.print(int(confidence * 100));
    Serial.println(F(" % sure"));
    lit = !lit;
    digitalWrite(LED_BUILTIN, lit ? HIGH : LOW);
}

void setup() {
    Serial.begin(115200);
    pinMode(LED_BUILTIN, OUTPUT);
    if (!AMBLER_GESTURES) {
        Serial.println(F("This library's model has no gestures. Teach it some with `host train`."));
    }
    while (!sensor.begin()) {
        Serial.println(F("No MPU answers. Check its wires."));
        delay(1000);
    }
    tracker.begin(50);
    tracker.onGesture(gestureMade);
}

void loop() {
    float x, y, z;
    if (sensor.read(x, y, z)) {
        tracker.update(x, y, z);
    }
}
