import json
from contextlib import closing

import numpy as np

from ambler import sources
from ambler.frames import Gesture, Mark, encode
from ambler.storage.influx import reading
from ambler.storage.influx.address import parse
from ambler.storage.influx.feeder import Feeder
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Label, Store
from support.feeds import DEVICE, capture, eventually, logged, session_frames, stored_samples
from support.gestures import with_gesture_renamed
from support.phones import START_UTC, SensorLogger, post_all
from support.servers import Database, Influxd, VictoriaMetrics, free_port


def synced(host, url, *options):
    outcome = host("sync", "--influx", url, "--json", *options)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["sent"]


def test_a_phone_is_fed_at_its_own_rate_with_predictions_and_reads_back_whole(host, database):
    first, *rest = SensorLogger("android", 200).messages(6, every_s=1)
    with Feeder(None, database.url), Logger(phone="0", label="bouncing") as logger:
        post_all(logger.push.url, rest)
        eventually(lambda: len(database.column("ax", "samples")) == 1000)
        post_all(logger.push.url, [first, first])
    times_us = [time_us for time_us, _ in database.rows("SELECT gy FROM ambler_samples")]
    assert times_us == [START_UTC * 10**6 + 5000 * number for number in range(1200)]
    with Store() as store:
        predicted = [each.activity for each in store.events.activities(1)]
    assert len(predicted) == 3 and database.column("activity", "activities") == predicted
    [back], stored = sources.load(database.url), sources.read("1")
    assert np.array_equal(back.accel, stored.accel) and np.array_equal(back.time, stored.time)
    assert back.labels == stored.labels != ()


def test_samples_orientation_activities_marks_and_labels_arrive_at_their_utc(host, database):
    logged([*session_frames(12), Mark(DEVICE, 1, 0, 100)], label="walking", wearer="a")
    assert synced(host, database.url) == 600 + 600 + 11 + 1 + 1 + 1
    stored = sources.read("1")
    times_us, ax = zip(*database.rows("SELECT ax FROM ambler_samples"), strict=True)
    assert np.array_equal(ax, stored.accel[:, 0])
    assert np.allclose(np.array(times_us) / 1e6 - stored.start_utc, stored.time, atol=1e-5)
    assert database.column("qw", "orientation") == [1] * 600
    assert database.column("confidence", "activities") == [0.8] * 11
    assert database.column("clock_us", "marks") == [2_000_000]
    assert database.column("activity", "labels") == ["walking"]
    assert synced(host, database.url) == 0
    assert synced(host, database.url, "--again") == 1214
    assert len(database.column("ax", "samples")) == 600


def test_every_point_arrives_once_after_an_outage(tmp_path):
    frames = [encode(frame) for frame in session_frames(30)]
    with Influxd(tmp_path) as server:
        database = Database(server, "ambler")
        with Feeder(None, server.url) as feeder, Logger() as logger:
            logger.feed(b"".join(frames[:80]))
            eventually(lambda: database.column("ax", "samples"))
            server.stop()
            logger.feed(b"".join(frames[80:200]))
            eventually(lambda: feeder.error and feeder.backlog)
            server.start()
            eventually(lambda: len(database.column("ax", "samples")) == stored_samples() > 900)
            logger.feed(b"".join(frames[200:]))
        assert (feeder.error, feeder.backlog) == (None, 0)
        assert database.column("clock_us", "samples") == list(range(0, 30_000_000, 20_000))
        assert len(database.column("activity", "activities")) == 29


def test_a_server_that_is_down_fails_no_command_but_sync(host, tmp_path):
    url = f"http://127.0.0.1:{free_port()}"
    path = capture(tmp_path / "walk.bin", session_frames(4))
    outcome = host("import", path, "--influx", url)
    assert outcome.status == 0 and "`host sync` will send it" in outcome.err
    outcome = host("log", "--udp", "0", "--duration", "0.1", "--influx", url, "--json")
    assert outcome.status == 0 and json.loads(outcome.out)["influx_backlog"] > 200
    outcome = host("sync", "--influx", url)
    assert outcome.status == 2 and "Is InfluxDB running" in outcome.err


def test_edits_and_deletions_reach_it_but_proposals_do_not(host, database, monkeypatch):
    monkeypatch.setenv("AMBLER_INFLUX_URL", database.url)
    for session in (1, 2, 3):
        logged(session_frames(10, session=session))
    host("label", "1", "0", "10", "walking")
    host("label", "1", "0", "4", "sitting")
    assert database.column("activity", "labels") == ["sitting", "walking"]
    host("label", "1", "0", "4", "--clear")
    with Store() as store:
        store.labels.replace(2, [Label(0, 5, "lying", "proposed")], 0)
    host("recordings", "delete", "3", "--keep-in-influx")
    assert database.column("start_us", "labels") == [4_000_000]

    host("recordings", "delete", "1")
    assert database.column("activity", "labels") == []
    assert sorted(database.column("title", "recordings")) == ["3fa2c01b-2", "3fa2c01b-3"]
    assert len(database.column("ax", "samples")) == 1000


def test_what_is_read_back_is_what_was_stored(host, database, monkeypatch):
    monkeypatch.setattr(reading, "_PAGE_POINTS", 300)
    awkward = 'a "b", c=d\\ é\\'
    logged([each for each in session_frames(20, first=500) if each.sample != 700], wearer=awkward)
    logged(session_frames(5, session=2))
    host("label", "1", "2", "18", awkward, "--influx", database.url)

    [back], stored = sources.load(database.url), sources.read("1")
    assert np.array_equal(back.time, stored.time) and np.array_equal(back.accel, stored.accel)
    assert np.allclose(back.gyro, stored.gyro) and back.mag is None
    for fact in ("labels", "wearer", "name", "longest_step_s"):
        assert getattr(back, fact) == getattr(stored, fact)
    assert back.wearer == awkward
    assert len(sources.load(f"{database.url}&recording=3fa2c01b-2")[0]) == 250


def test_training_from_it_gives_the_model_that_the_file_does(host, database, clean):
    walk = clean / "clean.csv", "--labels", clean / "labels.csv", "--wearer", "a"
    assert "holds no labelled recording" in host("train", database.url).err
    host("import", *walk, "--influx", database.url)
    ids = [
        json.loads(host("train", *source, "--model-bytes", "1000", "--json").out)["id"]
        for source in (walk, [database.url])
    ]
    assert ids[0] == ids[1]


def test_points_too_old_for_the_server_do_not_hold_up_the_rest(host, database, tmp_path):
    database.rows(f'CREATE DATABASE "{database.name}" WITH DURATION 1d')
    host("import", capture(tmp_path / "old.bin", session_frames(4)), "--start", "2001-01-01")
    logged(session_frames(3, session=2))
    outcome = host("sync", "--influx", database.url)
    assert outcome.status == 0 and "retention" in outcome.err
    assert len(database.column("ax", "samples")) == 150


def test_two_feeders_share_the_work_and_repeat_none(database):
    logged(session_frames(10))
    with Feeder(None, database.url) as first, Feeder(None, database.url) as second:
        eventually(lambda: first.sent or second.sent)
    assert first.sent + second.sent == 1010


def test_credentials_come_from_the_environment_and_are_never_shown(host, tmp_path, monkeypatch):
    logged(session_frames(2))
    with Influxd(tmp_path, auth=True) as server:
        server.rows("", "CREATE USER maker WITH PASSWORD 'right' WITH ALL PRIVILEGES")
        outcome = host("sync", "--influx", server.url.replace("//", "//maker:right@"))
        assert outcome.status == 2 and "right" not in outcome.err
        monkeypatch.setenv("INFLUX_USERNAME", "maker")
        monkeypatch.setenv("INFLUX_PASSWORD", "wrong")
        outcome = host("sync", "--influx", server.url)
        assert outcome.status == 2 and "INFLUX_PASSWORD" in outcome.err
        monkeypatch.setenv("INFLUX_PASSWORD", "right")
        assert synced(host, server.url) == 202


def test_a_token_or_a_bucket_chooses_version_2(monkeypatch):
    url = "http://127.0.0.1:8086"
    assert [parse(each).version for each in (url, f"{url}?bucket=b")] == [1, 2]
    monkeypatch.setenv("INFLUX_TOKEN", "token")
    assert [parse(each).version for each in (url, f"{url}?db=d")] == [2, 1]


def test_version_2_writes_reach_a_server_that_keeps_repeats_exactly_once(
    host, tmp_path, monkeypatch
):
    monkeypatch.setenv("INFLUX_TOKEN", "token")
    monkeypatch.setenv("INFLUX_ORG", "makers")
    frames = session_frames(15)
    server = VictoriaMetrics(tmp_path)

    def clock_readings():
        server.request("GET", "/internal/force_flush")
        found = server.request("GET", "/api/v1/export", **{"match[]": "ambler_samples_clock_us"})
        values = [v for line in found.data.splitlines() for v in json.loads(line)["values"]]
        return sorted(values) if len(values) >= 750 else None

    logged(frames[30:70])
    assert "Is InfluxDB running" in host("sync", "--influx", server.url).err
    with server:
        for part in (frames[60:], frames[:40]):
            with closing(Feeder(None, server.url)) as feeder:
                feeder.catch_up()
            logged(part)
        outcome = host("label", "1", "0", "5", "walking", "--influx", server.url)
        assert "cannot delete" in outcome.err
        assert eventually(clock_readings) == list(range(0, 15_000_000, 20_000))


def test_a_gesture_is_one_point_whose_name_stays_text_and_goes_with_its_recording(host, database):
    name = 'a "wave", b=1\\'
    model = with_gesture_renamed("left", name)
    frame = Gesture(DEVICE, 1, 0, 130, model.id, model.gestures.names.index(name), 204, 15)
    logged([*session_frames(4), frame, frame], model=model)
    assert host("sync", "--influx", database.url).status == 0
    query = "SELECT gesture, confidence FROM ambler_gestures"
    assert [row[1:] for row in database.rows(query)] == [[name, 0.8]]
    assert host("recordings", "delete", "1", "--influx", database.url).status == 0
    assert database.rows(query) == []
