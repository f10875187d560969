"""One motion, written as many programs write it, reads the same with no flags."""

import json

import numpy as np
import pytest

from ambler import readers
from ambler.analysis.prediction import predict
from ambler.errors import InputError
from support.tables import START_UTC, G, assert_same_motion, printed, rows_of, table

DEG = 180 / np.pi
SAMPLES = [
    "phyphox.zip",
    "sensor-logger-ios.zip",
    "physics-toolbox.csv",
    "openlog-artemis.txt",
    "edge-impulse.csv",
    "serial-monitor.txt",
]

HEADERS = [
    "t,x,y,z",
    "TIME,ACCX,ACCY,ACCZ",
    "time_s,acc_x_g,acc_y_g,acc_z_g",
    "seconds,xAccel,yAccel,zAccel",
    "elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
    "Time [s],A X,A Y,A Z",
    "time,gx (g),gy (g),gz (g)",
    "time,gx,gy,gz",
    "time,acc_0,acc_1,acc_2",
    "time,acc[0],acc[1],acc[2]",
    "t/s,a_x/g,a_y/g,a_z/g",
    "time,linear_acceleration.x,linear_acceleration.y,linear_acceleration.z",
    "time,accelerationIncludingGravity.x,accelerationIncludingGravity.y,accelerationIncludingGravity.z",
    "Zeit (s),Beschleunigung x,Beschleunigung y,Beschleunigung z",
    "Temps,Accélération X,Accélération Y,Accélération Z",
    "时间,加速度X,加速度Y,加速度Z",
    "Vrijeme,Ubrzanje x,Ubrzanje y,Ubrzanje z",
    "# time ax ay az",
    "time,Acc (X),Acc (Y),Acc (Z)",
    "time,G-Force X,G-Force Y,G-Force Z",
    "time,x1,y1,z1",
    "time,acc_forward,acc_up,acc_sideways",
]

WITH_GYRO = {
    "Physics Toolbox with several sensors": lambda m: table(
        "# sensor:multi_record\ntime,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,",
        *(m.stamps("%H:%M:%S:%f"), m.accel, m.linear * G, m.gyro, ""),
    ),
    "SensorLog": lambda m: table(
        "loggingTime(txt),loggingSample(N),locationTimestamp_since1970(s),"
        "accelerometerTimestamp_sinceReboot(s),accelerometerAccelerationX(G),"
        "accelerometerAccelerationY(G),accelerometerAccelerationZ(G),"
        "gyroRotationX(rad/s),gyroRotationY(rad/s),gyroRotationZ(rad/s),"
        "motionQuaternionX(R),motionQuaternionY(R),motionQuaternionZ(R),activity(txt),label(N)",
        m.stamps("%Y-%m-%d %H:%M:%S.%f +0100"),
        *(np.arange(2000), START_UTC + m.time // 1, 62608 + m.time, -m.accel, m.gyro),
        *(m.gravity, "automotive", 0),
    ),
    "Core Motion's parts": lambda m: table(
        "timestamp,gravity.x,gravity.y,gravity.z,rotationRate.x,rotationRate.y,rotationRate.z,"
        "userAcceleration.x,userAcceleration.y,userAcceleration.z",
        *(461770993.91 + m.time, -m.gravity, m.gyro, -m.linear),
    ),
    "AndroSensor": lambda m: table(
        "sep=;\nACCELEROMETER X (m/s²);ACCELEROMETER Y (m/s²);ACCELEROMETER Z (m/s²);"
        "GRAVITY X (m/s²);GRAVITY Y (m/s²);GRAVITY Z (m/s²);"
        "GYROSCOPE X (°/s);GYROSCOPE Y (°/s);GYROSCOPE Z (°/s);YYYY-MO-DD HH-MI-SS_SSS",
        *(m.accel * G, m.gravity * G, m.gyro * DEG, m.stamps("%Y-%m-%d %H-%M-%S_%f")),
        separator=";",
    ).encode("cp1252"),
    "Xsens DOT": lambda m: table(
        "DeviceTag:,DOT\nOutputRate:,50Hz\n\n"
        "PacketCounter,SampleTimeFine,Euler_X,Euler_Y,Euler_Z,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z",
        *(np.arange(2000), (2**32 - 10**7 + m.millis * 1000) % 2**32, m.gravity * 90),
        *(m.accel * G, m.gyro * DEG),
        separator=", ",
    ),
    "ROS": lambda m: table(
        "header.stamp.sec,header.stamp.nanosec,angular_velocity.x,angular_velocity.y,"
        "angular_velocity.z,linear_acceleration.x,linear_acceleration.y,linear_acceleration.z",
        *(m.nanos // 10**9, m.nanos % 10**9, m.gyro, m.accel * G),
    ),
    "EuRoC": lambda m: table(
        "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
        "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]",
        *(m.nanos, m.gyro, m.accel * G),
    ),
    "headings over axes": lambda m: table(
        ",Gyroscope,,,Accelerometer,,\nTime,X,Y,Z,X,Y,Z\nms,deg/s,deg/s,deg/s,g,g,g",
        *(m.millis, m.gyro * DEG, m.accel),
    ),
    "a sensor on each row": lambda m: (
        "timestamp,sensor,x,y,z\n"
        + printed("{0},ACC,{1},{2},{3}\n{0},GYRO,{4},{5},{6}", m.millis, m.accel * G, m.gyro)
    ),
    "each sensor in rows of its own": lambda m: (
        "time,ax,ay,az,gx,gy,gz\n"
        + printed("{0},{1},{2},{3},,,\n{0},,,,{4},{5},{6}", m.time, m.accel, m.gyro)
    ),
    "no header": lambda m: table("", m.millis, m.accel * G, m.gyro * DEG, separator="  "),
    "no header, gyroscope first": lambda m: table("", m.time, m.gyro, m.accel),
    "a sample over several lines": lambda m: printed(
        "{0} -> Acceleration X: {1:.3f}, Y: {2:.3f}, Z: {3:.3f} m/s^2\r\n"
        "{0} -> Rotation X: {4:.4f}, Y: {5:.4f}, Z: {6:.4f} rad/s\r\n"
        "{0} -> Temperature: 24.5 degC\r\n{0} -> ",
        *(m.stamps("%H:%M:%S.%f"), m.accel * G, m.gyro),
    ),
    "named triples": lambda m: printed(
        "t={} accel: ({:.4f}, {:.4f}, {:.4f}) gyro: ({:.4f}, {:.4f}, {:.4f})",
        *(m.millis, m.accel, m.gyro),
    ),
    "JSON Lines": lambda m: "\n".join(
        json.dumps({"t": t, "accel": dict(zip("xyz", rest[:3], strict=True)), "gyro": rest[3:]})
        for t, *rest in rows_of(m.stamps("%Y-%m-%dT%H:%M:%S.%fZ"), m.accel, m.gyro)
    ),
}

ACCELERATION_ONLY = {
    "axes in another order": lambda m: table("z,t,y,x", m.accel[:, 2], m.time, m.accel[:, 1::-1]),
    "one sensor in two units": lambda m: table(
        "time,ax (g),ay (g),az (g),raw_ax,raw_ay,raw_az", m.time, m.accel, m.counts
    ),
    "a rate above the header": lambda m: table("Sample rate: 50 Hz\nx,y,z", m.accel),
    "R's row names": lambda m: table('"t","x","y","z"', np.arange(1, 2001), m.time, m.accel),
    "pandas' index": lambda m: table(",time,x,y,z", np.arange(2000), m.time, m.accel),
    "an interval above the header": lambda m: table("@ Sampling Rate:20ms\nx,y,z", m.accel),
    "pandas' numbered columns": lambda m: table(",0,1,2,3", np.arange(2000), m.time, m.accel),
    "whole lines in quotes": lambda m: '"t,x,y,z"\n' + printed('"{},{},{},{}"', m.time, m.accel),
    "milliseconds beside the time of day": lambda m: table(
        "time,ms,x,y,z", m.stamps("%H:%M:%S"), m.millis % 1000, m.accel
    ),
    "a terminal's unmarked stamps": lambda m: printed(
        "{} {},{},{}", m.stamps("%H:%M:%S.%f"), m.counts
    ),
    "details above rows with no header": lambda m: table(
        "Sensor type,MEMS accelerometer x-axis\nRange,-8 to 8\nx gain,25548\n",
        *(m.stamps("%Y-%m-%d %H:%M:%S:%f"), m.accel, np.arange(2000) % 7, 0, 25.5),
    ),
    "Flutter's sensors": lambda m: table(
        "ts,accelerometerX,accelerometerY,accelerometerZ,userAccelerometerX,userAccelerometerY,userAccelerometerZ",
        *(m.millis, m.accel * G, m.linear * G),
    ),
    "milli-g": lambda m: table("t,x,y,z", m.time, m.accel * 1000),
    "counts at 2 g full scale": lambda m: table("t,x,y,z", m.time, m.counts * 4),
    "a header that names the wrong unit": lambda m: table(
        "t,x (g),y (g),z (g)", m.time, m.accel * G
    ),
    "WISDM": lambda m: printed(
        "33,Walking,{},{},{},{};", m.millis * 10**6 + 49 * 10**12, m.accel * G
    ),
    "the MPU-6050 example": lambda m: (
        "Initializing I2C devices...\nMPU6050 connection successful\n"
        + printed("{} -> a/g:\t{}\t{}\t{}\t12\t-40\t7", m.stamps("%H:%M:%S.%f"), m.counts)
    ),
    "values between bars": lambda m: printed(
        "[{}] AcX = {} | AcY = {} | AcZ = {} | Tmp = 24.5",
        m.stamps("%Y-%m-%d %H:%M:%S.%f"),
        m.counts,
    ),
    "the serial plotter": lambda m: printed(
        "millis:{},ax:{:.4f},ay:{:.4f},az:{:.4f}", m.millis, m.accel
    ),
    "Teleplot": lambda m: printed(
        ">time:{}\n>accX:{:.4f}\n>accY:{:.4f}\n>accZ:{:.4f}", m.millis, m.accel
    ),
    "CircuitPython tuples": lambda m: printed("({}, {}, {}, {})", m.time + 731, m.accel * G),
    "PlatformIO with a header and millis()": lambda m: (
        "--- Terminal on /dev/ttyACM0 | 115200 8-N-1\n23:59:44.000 > ms,ax,ay,az\n"
        + printed("{} > {},{},{},{}", m.stamps("%H:%M:%S.000"), m.millis + 1204, m.counts)
    ),
    "noise at start-up": lambda m: (
        b"\xff\xf0\x00\x8c\x01ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n"
        b"clk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00\r\n"
        + table("", m.millis, m.counts).encode()
    ),
    "a card file padded with zeros": lambda m: table("t,x,y,z", m.time, m.accel) + "\0" * 5000,
    "Edge Impulse JSON": lambda m: json.dumps(
        {
            "protected": {"ver": "v1", "alg": "none"},
            "signature": "0" * 64,
            "payload": {
                "interval_ms": 20,
                "sensors": [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"],
                "values": (m.accel * G).tolist(),
            },
        }
    ),
    "JSON columns": lambda m: json.dumps(
        dict(zip("txyz", [m.time.tolist(), *m.accel.T.tolist()], strict=True)), indent=1
    ),
}


@pytest.mark.parametrize("header", HEADERS)
def test_columns_are_known_by_their_meaning(header, motion, save):
    assert_same_motion(readers.read(save(table(header, motion.time, motion.accel))), motion)


@pytest.mark.parametrize("layout", WITH_GYRO)
def test_layout_gives_acceleration_and_rotation(layout, motion, save):
    recording = readers.read(save(WITH_GYRO[layout](motion)))
    assert_same_motion(recording, motion, gyro=True)
    assert not recording.labels


@pytest.mark.parametrize("layout", ACCELERATION_ONLY)
def test_layout_gives_acceleration(layout, motion, save):
    assert_same_motion(readers.read(save(ACCELERATION_ONLY[layout](motion))), motion)


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_gives_the_motion_and_activities_of_the_clean_file(name, motion, samples):
    assert_same_motion(readers.read(samples / name), motion)
    expected, found = predict(samples / "clean.csv"), predict(samples / name)
    agreeing = [one.activity == other.activity for one, other in zip(expected, found, strict=True)]
    assert np.mean(agreeing) >= 0.95


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("other-iphone-sensor-data.csv", 30), ("other-x-io.csv", 100)]
)
def test_other_loggers_give_nine_axes_and_lie_face_up_at_plus_one_g(name, rate_hz, samples):
    recording = readers.read(samples / name)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.02)
    assert 30 < np.linalg.norm(recording.mag[0]) < 60
    assert 1 < np.abs(recording.gyro).max() < 35
    assert recording.accel[-1 if "iphone" in name else 0, 2] == pytest.approx(1, abs=0.02)


def test_one_line_says_what_was_inferred(samples, caplog):
    readers.read(samples / "physics-toolbox.csv")
    (line,) = [message for message in caplog.messages if "not used" not in message]
    for part in ("UTF-8", "semicolon", "decimal comma", "'time' in s", "50 Hz", "'gFz' in g"):
        assert part in line


@pytest.mark.parametrize("slowdown", [1, 10])
@pytest.mark.parametrize("per_radian", [1, DEG])
def test_unstated_gyroscope_unit_follows_from_how_gravity_turns(per_radian, slowdown, save):
    time = np.arange(1000) / 50
    angle, rate = np.sin(2 * time / slowdown), 2 / slowdown * np.cos(2 * time / slowdown)
    text = table(
        "t,ax,ay,az,gx,gy,gz", time, 0.0, np.sin(angle), np.cos(angle), rate * per_radian, 0.0, 0.0
    )
    np.testing.assert_allclose(readers.read(save(text)).gyro[:, 0], rate, atol=1e-5)


def test_a_sensor_that_is_spun_over_and_over_still_shows_gravity(save):
    time = np.arange(500) / 50
    recording = readers.read(
        save(table("t,x,y,z", time, 0.0, G * np.sin(5 * time), G * np.cos(5 * time)))
    )
    np.testing.assert_allclose(np.linalg.norm(recording.accel, axis=1), 1, atol=1e-5)


def test_gyroscope_counts_are_left_out_until_their_size_is_given(motion, save, caplog):
    counts = np.rint(motion.gyro * DEG * 16.4).astype(int)
    path = save(table("", motion.millis, motion.counts, counts))
    assert readers.read(path).gyro is None
    assert "--gyro-unit" in caplog.text
    assert_same_motion(readers.read(path, readers.ReadOptions(gyro_unit=16.4)), motion, gyro=True)


def test_artemis_magnetometer_is_turned_to_the_accelerometers_axes(motion, save):
    text = table(
        "rtcTime,aX,aY,aZ,mX,mY,mZ,output_Hz,",
        motion.stamps("%H:%M:%S.%f"),
        motion.accel * 1000,
        10.0,
        20.0,
        40.0,
        50,
        "",
    )
    assert readers.read(save(text)).mag[0].tolist() == [10, -20, -40]


def test_wisdm_gives_each_wearer_a_labelled_recording(motion, save):
    def wearer(number, start_ns):
        stamps = motion.millis * 10**6 + start_ns
        return printed(
            f"{number},{{}},{{}},{{}},{{}},{{}};",
            np.char.title(motion.activities),
            stamps,
            motion.accel * G,
        )

    text = wearer(33, 49 * 10**12).replace(";\r\n", ";", 1) + wearer(17, 5 * 10**12).replace(
        ";", ",;"
    )
    first, second = readers.read_all(save(text, "WISDM_ar_v1.1_raw.txt"))
    assert (first.wearer, second.wearer) == ("33", "17")
    for recording in (first, second):
        assert_same_motion(recording, motion)
        assert [(round(span.end_s, 3), span.activity) for span in recording.labels] == [
            (20, "walking"),
            (30, "jogging"),
            (40, "standing"),
        ]


def test_a_wearer_holds_until_the_next_is_named_and_a_lone_row_is_no_recording(
    motion, save, caplog
):
    wearers = ["ann", *[""] * 999, "typo", "bo", *[""] * 998]
    found = readers.read_all(
        save(table("t,x,y,z,user,label", motion.time, motion.accel, wearers, "sit"))
    )
    assert [(each.wearer, len(each)) for each in found] == [("ann", 1000), ("bo", 999)]
    assert "skipped 1 of wearer 'typo'" in caplog.text


def test_each_sensors_own_gyroscope_is_taken(motion, save):
    names = [
        f"{place}_{sensor}_{axis}"
        for place in ("hip", "ankle")
        for sensor in ("acc", "gyro")
        for axis in "xyz"
    ]
    columns = (motion.time, motion.gravity, motion.gyro / 2, motion.accel, motion.gyro)
    path = save(table(",".join(["time", *names]), *columns))
    with pytest.raises(InputError, match=r"several accelerometers.*hip.*ankle.*--sensor"):
        readers.read(path)
    assert_same_motion(readers.read(path, readers.ReadOptions(sensor="Ankle")), motion, gyro=True)
