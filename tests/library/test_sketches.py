"""`host simulate --sketch`, on the library's examples unaltered and on sketches of all kinds."""

import json
import re

import pytest

import ambler
from ambler import locations
from ambler.device.diagnosis import examine
from ambler.device.ports import DeviceError
from ambler.device.sketch import build_sketch
from ambler.frames import Gesture, decode
from ambler.model import workspace_model
from ambler.simulator.shield import Shield
from ambler.storage.store import Store
from support.device import connection_to, numbered_motion, of_kind
from support.gestures import gesture_model, performed
from support.models import renamed, shipped, write_csv
from support.motions import walk_and_jog
from support.needs import simulator, tool

EXAMPLES = locations.firmware_project() / "firmware/lib/core/examples"
RAW_READER = """#include <Wire.h>
void setup() {
  Serial.begin(9600); Wire.begin();
  Wire.beginTransmission(ADDRESS); Wire.write(WAKE); Wire.endTransmission();
}
void loop() {
  delay(500);
  Wire.beginTransmission(ADDRESS); Wire.write(FIRST); Wire.endTransmission(false);
  Wire.requestFrom(ADDRESS, 2);
  int a = Wire.read(), b = Wire.read();
  Serial.println(int16_t(WORD) / 16384.0, 1); Serial.flush();
}
"""


@pytest.fixture(autouse=True)
def toolchain(monkeypatch, tmp_path):
    tool("avr-gcc")
    simulator()
    monkeypatch.setenv("ARDUINO_DIRECTORIES_USER", str(tmp_path / "sketchbook"))


@pytest.fixture
def walk(tmp_path):
    return write_csv(tmp_path / "walk.csv", walk_and_jog(), labelled=False)


@pytest.fixture
def run(host, tmp_path):
    (tmp_path / "still.csv").write_text(
        "time (s),ax (g),ay (g),az (g)\n" + "".join(f"{n / 50},0.6,0,0.8\n" for n in range(150))
    )

    def simulate(files, *arguments):
        for name, text in files.items():
            path = tmp_path / "Zoë's sketch" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        sketch = tmp_path / "Zoë's sketch"
        return host("simulate", tmp_path / "still.csv", "--sketch", sketch, *arguments)

    return simulate


def test_the_first_example_prints_what_the_host_predicts(host, walk):
    outcome = host("simulate", walk, "--sketch", EXAMPLES / "Activity")
    assert outcome.status == 0
    assert outcome.out.splitlines() == [each.activity for each in ambler.predict(walk)]


def test_the_gesture_example_prints_each_gesture_and_switches_the_led(host, tmp_path):
    gesture_model().save(workspace_model())
    made = write_csv(tmp_path / "made.csv", performed(["up", "square"], seed=1), labelled=False)
    outcome = host("simulate", made, "--sketch", EXAMPLES / "Gestures")
    assert outcome.status == 0
    assert re.fullmatch(r"up, \d+ % sure\s+square, \d+ % sure\s+", outcome.out)
    assert re.findall(r"D13 (\w+)", outcome.err)[-2:] == ["HIGH", "LOW"]


def test_a_sketch_cannot_wait_for_falls_that_gave_way_to_gestures(run):
    gesture_model().save(workspace_model())
    sketch = (
        "#include <Ambler.h>\nAmblerTracker t;\nvoid setup() {}\nvoid loop() { t.hasFallen(); }"
    )
    refused = run({"falls.ino": sketch})
    assert refused.status != 0 and "library has no steps or falls" in refused.err
    assert "No room beside gestures" in refused.err
    assert run({}, "--without", "steps").status == 0


def test_a_sketch_streams_its_gestures_to_the_host(host, tmp_path):
    gesture_model().save(workspace_model())
    made = write_csv(tmp_path / "made.csv", performed(["up", "square"], seed=1), labelled=False)
    capture = tmp_path / "capture.bin"
    outcome = host(
        "simulate", made, "--sketch", EXAMPLES / "StreamToHost", "--capture", capture, "--json"
    )
    assert outcome.status == 0
    sent = of_kind(Gesture, decode(capture.read_bytes()))
    assert [gesture_model().gestures.names[frame.gesture] for frame in sent] == ["up", "square"]


def test_the_led_example_lights_for_the_walk(host, walk):
    outcome = host("simulate", walk, "--sketch", EXAMPLES / "LightOnActivity/LightOnActivity.ino")
    changes = re.findall(r"([\d.]+) s  D13 (\w+)", outcome.err)
    walking = [each.end_s for each in ambler.predict(walk) if each.activity == "walking"]
    assert (outcome.status, outcome.out) == (0, "")
    assert (changes[0][1], changes[-1][1]) == ("HIGH", "LOW")
    assert float(changes[0][0]) == pytest.approx(walking[0], abs=0.2)
    assert float(changes[-1][0]) == pytest.approx(walking[-1] + 1, abs=0.2)


def test_what_the_streaming_example_sends_is_stored_like_any_devices(host, walk, tmp_path):
    capture = tmp_path / "serial.bin"
    outcome = host(
        "simulate", walk, "--sketch", EXAMPLES / "StreamToHost", "--capture", capture, "--json"
    )
    assert outcome.status == 0 and json.loads(outcome.out)["read_sensor"]
    assert host("import", capture).status == 0
    with Store(None) as store:
        (entry,) = store.recordings.all()
        said = store.events.predictions(entry.id, *entry.range_us(None, None))
    assert entry.samples == 2000
    assert [each.activity for each in said] == [each.activity for each in ambler.predict(walk)]


def test_doctor_passes_a_streaming_sketch_and_it_is_sent_no_commands():
    with Shield(build_sketch(EXAMPLES / "StreamToHost", shipped()).hex) as shield:
        shield.play(numbered_motion(20))
        connection = connection_to(shield)
        findings = {each.subject: each.level for each in examine(connection, shipped().id)}
        with pytest.raises(DeviceError, match="keeps no settings"):
            connection.read_settings(16, 1)
    assert findings == {"device": "ok", "sensor": "ok"}


@pytest.mark.parametrize(
    ("chip", "defines"),
    [
        ("mpu9250", (0x68, "0x6B); Wire.write(0", 0x3B, "a << 8 | b")),
        ("LSM6DS3TR-C", (0x6A, "0x10); Wire.write(0x40", 0x28, "b << 8 | a")),
        ("icm20948", (0x69, "0x06); Wire.write(1", 0x2D, "a << 8 | b")),
    ],
)
def test_a_sketch_may_poll_the_sensors_registers_at_any_baud(run, chip, defines):
    text = RAW_READER
    for name, value in zip(("ADDRESS", "WAKE", "FIRST", "WORD"), defines, strict=True):
        text = text.replace(name, str(value))
    outcome = run({"any name.ino": text}, "--sensor-chip", chip)
    assert outcome.out.split()[:6] == ["0.6"] * 6
    assert "warning" not in outcome.err


def test_tabs_files_and_libraries_are_put_together_as_the_ide_does(run, tmp_path):
    main = """#include "local.h"
#include <Greeter.h>
#ifdef ESP32
#include <WiFi.h>
#endif
struct Pair { int a, b; } pair = {1, 2};  // not a function: later() {
const char *text = "later() { ;";
void setup() {
  Serial.begin(115200);
  Serial.println(later(pair) + twice(5) + local() + greet());
  Serial.println(later(2.5f));
#ifdef ESP32
  WiFi.onEvent(on_event);
#endif
}
#if defined(ESP32) // another board
void on_event(WiFiEvent_t event) {
#else
void on_event(int event) {
#endif
}
ISR(WDT_vect) {}
template <typename T> T same(T value) { return value; }
unsigned long
later(const Pair &p) { return same(p.a) + p.b; }
float later(float f) { return f; }
void loop() {}
"""
    greeter = "#include <Old.h>\nint greet() { return old(); }"
    files = {
        "Zoë's sketch.ino": b"\xef\xbb\xbf" + main.replace("\n", "\r\n").encode(),
        "a tab.ino": b"// caf\xe9\nstatic int twice(int n) { return 2 * n; }",
        "local.h": "int local();",
        "src/deep/local.cpp": "int local() { return 100; }",
        "../sketchbook/libraries/Greeter/src/Greeter.h": "int greet();",
        "../sketchbook/libraries/Greeter/src/in/g.cpp": greeter,
        "../libraries/Older/Old.h": 'extern "C" int old(void);',
        "../libraries/Older/utility/old.c": "int old(void) { return 1000; }",
    }
    outcome = run(files)
    assert outcome.out == "1113\r\n2.50\r\n", outcome.err
    assert "did not read the sensor" in outcome.err


def test_a_long_print_comes_out_whole_and_pulsing_pins_do_not_flood(run):
    sketch = """void setup() {
      Serial.begin(9600); pinMode(A1, OUTPUT); pinMode(9, OUTPUT); digitalWrite(A1, HIGH);
      for (int n = 0; n < 300; n++) Serial.print(n % 10);
    }
    void loop() { digitalWrite(9, !digitalRead(9)); delay(1); }"""
    result = json.loads((outcome := run({"a.ino": sketch}, "--json")).out)
    assert result["output"] == "0123456789" * 30
    assert [each["pin"] for each in result["pins"]] == ["A1", *["D9"] * 5]
    assert "D9 pulsing" in outcome.err


def test_analog_write_is_reported_with_its_value(run):
    sketch = """void setup() {
      analogWrite(6, 100); analogWrite(9, 7); delay(500); analogWrite(6, 0); }
    void loop() {}"""
    said = re.findall(r"s  (D\d+ .*)", run({"a.ino": sketch}).err)
    assert said == ["D6 PWM 100", "D9 PWM 7", "D6 LOW"]


def test_an_old_numbered_constant_still_works_and_names_the_new_one(run, tmp_path):
    renamed(shipped(), "walking", "走る").save(tmp_path / "model.json")
    number = shipped().answers.index("walking")
    sketch = f"""#include <Ambler.h>
    void setup() {{ Serial.begin(9600); show(AMBLER_ACTIVITY_{number}); }}
    void show(int activity) {{ Serial.print(activity); }}
    void loop() {{}}"""
    outcome = run({"a.ino": sketch}, "--model", tmp_path / "model.json")
    assert outcome.out == str(number)
    assert re.search(r"is deprecated.*AMBLER_ACTIVITY_X\w{8}", outcome.err)


def test_a_users_own_activity_is_a_constant_and_its_name_stays_text(run, tmp_path):
    name = 'Liegestütz "tief" */ \\'
    renamed(shipped(), "biking", name).save(tmp_path / "model.json")
    sketch = """#include <Ambler.h>
    const char *const names[] = AMBLER_MODEL_ANSWER_NAMES;
    void setup() { Serial.begin(9600); Serial.print(names[AMBLER_ACTIVITY_LIEGESTUTZ_TIEF]); }
    void loop() {}"""
    assert run({"a.ino": sketch}, "--model", tmp_path / "model.json").out == name


@pytest.mark.parametrize(
    ("files", "status", "said"),
    [
        ({"notes.txt": ""}, 2, "with an .ino file"),
        ({"a.ino": "void setup() {}\n\nvoid loop() { nonsense; }"}, 2, r"a\.ino:3:.*nonsense"),
        ({"a.ino": "#include <WiFiNINA.h>"}, 2, r"a\.ino: no library has WiFiNINA\.h"),
        ({"a.ino": "volatile char a[3000]; void setup() { a[1]++; } void loop() {}"}, 2, "2,048 B"),
        ({"a.ino": 'void setup() { cli(); SMCR = 1; asm("sleep"); } void loop() {}'}, 2, "halted"),
        (
            {
                "a.ino": "volatile char a[1000]; void setup() { a[1]++; }"
                "void loop() { volatile char b[1100]; b[1099]++; }"
            },
            1,
            "stack ran into",
        ),
    ],
)
def test_what_is_wrong_with_a_sketch_is_said(run, files, status, said):
    outcome = run(files)
    assert outcome.status == status
    assert re.search(said, outcome.err), outcome.err
