"""Eight sets come out the same from their publishers' files as from their converted folders."""

import numpy as np
import pytest

from ambler import sources
from ambler.errors import InputError
from ambler.readers.datasets import DATASETS, DatasetUnavailableError
from ambler.readers.datasets.clips import clean_samples
from ambler.signals.recording import Span
from support.needs import missing
from support.tables import table, zipped

# Recordings and wearers in the folder, and recordings in its few original files.
COUNTS = {
    "selfback": (612, 34, 4),
    "wisdm": (679, 26, 24),
    "umafall": (2800, 18, 11),
    "fallalld": (6605, 15, 4),
    "sisfall": (4504, 38, 2),
    "weda_fall": (969, 25, 2),
    "spsw": (446, 23, 4),
    "oxford_steps": (53, 5, 4),
}
UP_M_S2 = np.tile([0.0, 0.0, 9.80665], (400, 1))
TICK = np.arange(400)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBLER_CACHE", str(tmp_path / "cache"))


def without_repetition(recording):
    """The original files are a few of many, so their repetitions are counted differently."""
    *start, _, position = recording.name.split("/")
    return *start, position


def difference_g(ours, theirs):
    shared = min(len(ours), len(theirs))
    return np.sqrt(np.mean((ours.accel[:shared] - theirs.accel[:shared]) ** 2))


@pytest.mark.parametrize("name", COUNTS)
def test_the_publishers_files_match_the_converted_folder(name, datasets):
    if not (datasets / name / "originals.zip").is_file():
        missing(f"AMBLER_DATASETS has no {name}/originals.zip")
    converted, originals = sources.load(name), sources.load(datasets / name / "originals.zip")
    assert (len(converted), len({each.wearer for each in converted}), len(originals)) == COUNTS[
        name
    ]
    assert {each.position for each in converted} == set(DATASETS[name].positions)
    assert len({each.name for each in converted}) == len(converted)

    for ours in originals:
        twins = [each for each in converted if without_repetition(each) == without_repetition(ours)]
        theirs = min(twins, key=lambda each: difference_g(ours, each))
        assert (ours.wearer, ours.position) == (theirs.wearer, theirs.position)
        assert ours.accel.dtype == theirs.accel.dtype == np.float32
        assert difference_g(ours, theirs) < 0.01
        shared = min(len(ours), len(theirs))
        assert np.abs(ours.time[:shared] - theirs.time[:shared]).max() < 0.001
        # These two sets' files run past the 20,000 lines that were kept.
        cut_short = len(theirs) - len(ours) > 1
        assert len(ours) <= len(theirs) + 1
        assert not cut_short or name in ("wisdm", "oxford_steps")
        for our, their in zip(ours.labels, theirs.labels, strict=True):
            assert our.activity == their.activity
            assert our.start_s == pytest.approx(their.start_s, abs=0.025)
            assert cut_short or our.end_s == pytest.approx(their.end_s, abs=0.025)


def test_ucis_selfback_folders_are_read_and_the_merged_one_is_not(save):
    rows = [f"2020-01-01 10:00:{tick / 100:06.3f},0,0,1\n" for tick in TICK]
    text = "time,x,y,z\n" + "".join(rows)
    files = {f"selfBACK/{folder}/walk_mod/026.csv": text for folder in ("t", "w", "wt")}
    found = sources.load(save(zipped(files), "selfback.zip"))
    assert [each.name for each in found] == [
        "selfback/26/walk_mod/1/wrist",
        "selfback/26/walk_mod/1/thigh",
    ]
    assert (found[0].rate_hz, found[0].labels) == (pytest.approx(50), (Span(0, 3.99, "walking"),))


def test_oxfords_named_wearers_are_numbered_and_labelled_from_their_foot_switches(save):
    left, right = (TICK >= 100) & (TICK < 150), TICK >= 300
    files = {}
    for walk in ("A_Ann_Hard_Purse_1", "B_Bo_Hard_InHand_1", "C_Ann_Carpet_Purse_1"):
        files[f"data/{walk}/accelerometer.csv"] = table("", TICK * 10**7, 2, UP_M_S2)
        files[f"data/{walk}/stepcounter.csv"] = table("", TICK * 10**7, left * 1, right * 1)
    found = sources.load(save(zipped(files), "oxford.zip"))
    names = ["3/Purse/1/bag", "3/Purse/2/bag", "4/InHand/1/hand"]
    assert [each.name for each in found] == [f"oxford_steps/{name}" for name in names]
    assert found[0].labels == (Span(0.5, 3.5, "walking"),)
    assert np.allclose(found[0].accel, [0, 0, 1], atol=1e-3)


def test_a_slow_weda_clip_keeps_its_length_and_its_timed_fall(save):
    bursts_s = TICK // 4 * 0.1 + TICK % 4 * 0.001
    files = {
        "dataset/50Hz/F01/U01_R01_accel.csv": table("t,x,y,z", bursts_s, UP_M_S2),
        "dataset/40Hz/F01/U01_R01_accel.csv": "made from the other",
        "dataset/fall_timestamps.csv": "filename,start_time,end_time\nF01/U01_R01,4.5,7.0\n",
    }
    (recording,) = sources.load(save(zipped(files), "weda.zip"))
    assert recording.time == pytest.approx(np.linspace(0, 9.903, 400))
    assert recording.labels == (Span(4.5, 7, "fall:walk_slip_forward"),)


def test_filtering_down_leaves_gaps_open_and_drops_stamps_that_go_back():
    time = np.r_[0:100, 50, 200:300] / 100
    slots, accel = clean_samples(
        10 + time, np.where(np.arange(201) == 100, 99, np.ones((3, 201))).T
    )
    assert slots == pytest.approx(np.r_[0:50, 100:150] / 50)
    assert np.allclose(accel, 1, atol=1e-3)


@pytest.mark.parametrize("content", ["", "1,2\n", "1,2,x\n", "1,2,nan\n"])
def test_a_damaged_file_is_named(content, save):
    with pytest.raises(InputError, match=r"D01_SA01_R01\.txt: not as published"):
        sources.load(save(zipped({"SA01/D01_SA01_R01.txt": content}), "sisfall.zip"))


def test_a_set_with_no_download_says_where_to_get_it(monkeypatch):
    monkeypatch.delenv("AMBLER_DATASETS", raising=False)
    with pytest.raises(DatasetUnavailableError, match=r"ieee-dataport.*fallalld\.zip"):
        sources.load("fallalld")
