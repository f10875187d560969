import functools
import http.server
import socket
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler import sources
from ambler.errors import InputError
from ambler.readers.datasets import DATASETS, DatasetUnavailableError
from support.tables import table, zipped

STILL = np.tile([0.0, 0.0, 1.0], (125, 1))
HAPT = {
    "RawData/acc_exp02_user07.txt": table("", STILL, separator=" "),
    "RawData/gyro_exp02_user07.txt": table("", STILL / 2, separator=" "),
    "RawData/labels.txt": "2 7 5 1 50\n2 7 7 51 75\n2 7 6 76 125\n",
    "activity_labels.txt": "1 WALKING\n",
}


@pytest.fixture
def nothing_at_hand(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBLER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("AMBLER_DATASETS", raising=False)

    def publish_at(url):
        monkeypatch.setitem(DATASETS, "hapt", replace(DATASETS["hapt"], url=url))

    publish_at("")
    return publish_at


@pytest.fixture
def publisher(tmp_path, nothing_at_hand):
    """Serves site/hapt.zip on loopback; `missing_bytes` are promised but never sent."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def send_header(self, keyword, value):
            extra = server.missing_bytes if keyword == "Content-Length" else 0
            super().send_header(keyword, int(value) + extra if extra else value)

        def log_request(self, *_):
            server.requests += 1

    handler = functools.partial(Handler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests = server.missing_bytes = 0
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        nothing_at_hand(f"http://127.0.0.1:{server.server_port}/hapt.zip")
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "recordings", "wearers", "activities"),
    [
        ("motionsense", 360, 24, 6),
        ("hapt", 61, 30, 6),
        ("dsads:chest", 80, 8, 8),
        ("dsads", 240, 8, 8),
    ],
)
def test_real_data_set_is_whole_and_in_g(name, recordings, wearers, activities, datasets):
    found = sources.load(name)
    assert len(found) == recordings
    assert len(Counter(each.wearer for each in found)) == wearers
    assert len({span.activity for each in found for span in each.labels}) == activities
    gravity = [np.linalg.norm(each.accel[:100].mean(axis=0)) for each in found]
    assert np.median(gravity) == pytest.approx(1, abs=0.05)


def test_motionsense_is_in_trial_order_and_matches_the_clean_sample(datasets, motion):
    trials = [each for each in sources.load("motionsense") if each.wearer == "motionsense/3"]
    assert [int(each.name.rpartition("_")[2]) for each in trials] == [*range(1, 10), *range(11, 17)]
    nearest = min(np.abs(each.accel - motion.accel[0]).max(axis=1).min() for each in trials)
    assert nearest < 1e-5


def test_a_publishers_archive_may_nest_and_carry_litter(nothing_at_hand, save):
    header = ",".join("abcdefghijklm")
    trial = table(header, 0, STILL * 0, -STILL, STILL / 2, STILL / 4)
    inner = {"A_DeviceMotion_data/wlk_7/sub_2.csv": trial, "__MACOSX/A/wlk_7/._sub_2.csv": "junk"}
    raw = {"B_Accelerometer_data/wlk_7/sub_2.csv": table(",x,y,z", 0, STILL)}
    outer = {"top/data/A_DeviceMotion_data.zip": zipped(inner), "top/data/B.zip": zipped(raw)}
    (recording,) = sources.load(save(zipped(outer), "master.zip"))
    assert (recording.wearer, recording.labels[0].activity) == ("motionsense/2", "walking")
    assert recording.accel[0].tolist() == [0, 0, 0.75]


def test_a_folder_is_parsed_once_and_again_when_it_changes(
    nothing_at_hand, save, monkeypatch, caplog, tmp_path
):
    for name, content in HAPT.items():
        save(content, f"sets/hapt/{name}")
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path / "sets"))
    (parsed,), (cached,) = sources.load("hapt"), sources.load(tmp_path / "sets/hapt")
    assert caplog.text.count("parsing") == 1
    assert [(span.start_s, span.end_s) for span in cached.labels] == [(0, 1), (1.5, 2.5)]
    assert np.array_equal(parsed.gyro, cached.gyro)
    save("2 7 1 1 125\n", "sets/hapt/RawData/labels.txt")
    assert sources.load("hapt")[0].labels[0].activity == "walking"
    (entry,) = (tmp_path / "cache/parsed").iterdir()
    entry.write_bytes(entry.read_bytes()[:500])
    assert sources.load("hapt")[0].labels[0].activity == "walking"


def test_a_position_is_chosen_by_name(nothing_at_hand, save):
    segment = table("", *(STILL * unit for unit in range(15)))
    path = save(zipped({"data/a09/p1/s01.txt": segment, "data/a09/p1/s03.txt": segment}), "d.zip")
    (leg,) = sources.load(f"{path}:right-leg")
    assert (leg.position, leg.gyro[0, 2], leg.time[125]) == ("right leg", 10, 10)
    with pytest.raises(InputError, match=r"no such position.*dsads:chest"):
        sources.load("dsads:nose")


def test_a_damaged_file_in_a_data_set_is_named(nothing_at_hand, save):
    path = save(zipped(HAPT | {"RawData/acc_exp02_user07.txt": "1 2\n"}), "hapt.zip")
    with pytest.raises(InputError, match=r"acc_exp02_user07\.txt: not as published"):
        sources.load(path)


def test_an_unknown_source_lists_the_data_sets():
    with pytest.raises(InputError, match=r"no such file.*motionsense, hapt"):
        sources.load("motion-sense")


def test_an_absent_data_set_is_downloaded_once(publisher, save):
    save(zipped(HAPT), "site/hapt.zip")
    assert sources.load("hapt")[0].wearer == sources.load("hapt")[0].wearer == "hapt/7"
    assert publisher.requests == 1


@pytest.mark.parametrize(
    ("content", "missing_bytes", "cause"),
    [(None, 0, "not found"), (b"<html>Log in", 0, "not a zip"), (zipped(HAPT), 9, "closed early")],
    ids=["missing", "a portal", "cut short"],
)
def test_a_failed_download_leaves_nothing(content, missing_bytes, cause, publisher, save, tmp_path):
    if content:
        save(content, "site/hapt.zip")
    publisher.missing_bytes = missing_bytes
    with pytest.raises(DatasetUnavailableError, match=f"{cause}.*AMBLER_DATASETS"):
        sources.load("hapt")
    assert not list(tmp_path.glob("cache/downloads/*"))


def test_an_unreachable_publisher_is_a_distinct_error(nothing_at_hand):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        nothing_at_hand(f"http://127.0.0.1:{silent.getsockname()[1]}/hapt.zip")
        with pytest.raises(DatasetUnavailableError, match="cannot download"):
            sources.load("hapt")


def test_a_set_of_daily_life_is_found_by_name_and_position(datasets):
    thighs = ambler.load("har70:thigh")
    assert {(each.wearer.partition("/")[0], each.position) for each in thighs} == {
        ("har70", "thigh")
    }


def test_a_users_folder_keeps_its_name_when_a_set_of_daily_life_shares_it(
    clean, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pebble").mkdir()
    (tmp_path / "pebble/walk.csv").write_bytes((clean / "clean.csv").read_bytes())
    assert [len(each) for each in ambler.load("pebble")] == [2000]
