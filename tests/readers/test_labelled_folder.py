"""A labelled set as three tables. All signals here are synthetic."""

import io

import numpy as np
import pandas as pd
import pytest

from ambler import ReadOptions, sources
from ambler.errors import InputError
from ambler.readers.datasets import folder_tables
from ambler.signals.recording import Span
from support.tables import table, zipped

TICK = np.arange(200)
ACCEL_MG = np.column_stack([TICK, -TICK, 1000 + 0 * TICK])


def samples(clocks=None, accel_mg=ACCEL_MG):
    clocks = clocks or {1: TICK * 20, 2: 5000 + TICK * 50, 3: TICK * 20}
    rows = [
        f"{key},{time:g},{x:g},{y:g},{z:g}\n"
        for key, clock in clocks.items()
        for time, (x, y, z) in zip(clock, accel_mg, strict=True)
    ]
    return "recording,time_ms,x_mg,y_mg,z_mg\n" + "".join(rows)


RECORDINGS = "recording,wearer,position,original\n1,Zoë,wrist,A\n2,07,Upper-Arm,B\n3,Zoë,wrist,A\n"
LABELS = "recording,start_s,end_s,activity\n1,2.5,4,other:Typing\n1,0,2.25,stairs\n2,0,10,lying\n"
FILES = {"samples.csv": samples(), "recordings.csv": RECORDINGS, "labels.csv": LABELS}


@pytest.fixture
def folder(save, tmp_path):
    def write(changes=None):
        for name, content in (FILES | (changes or {})).items():
            if content is not None:
                save(content, f"clinic/{name}")
        return tmp_path / "clinic"

    return write


def parquet(text):
    return pd.read_csv(io.StringIO(text)).to_parquet()


def assert_whole(found):
    assert [(each.name, each.wearer, each.position) for each in found] == [
        ("clinic/Zoë/A/1/wrist", "clinic/Zoë", "wrist"),
        ("clinic/Zoë/A/2/wrist", "clinic/Zoë", "wrist"),
        ("clinic/07/B/1/upper-arm", "clinic/07", "upper arm"),
    ]
    assert [each.labels for each in found] == [
        (Span(0, 2.25, "stairs"), Span(2.5, 4, "other:Typing")),
        (),
        (Span(0, 10, "lying"),),
    ]
    for recording, rate_hz in zip(found, (50, 50, 20), strict=True):
        assert np.array_equal(recording.time, TICK / rate_hz)
        assert np.array_equal(recording.accel, (ACCEL_MG / 1000).astype(np.float32))


def from_a_spreadsheet(text):
    return f"My study\n\n{text}".replace(",", ";").replace(".", ",").encode("utf-16")


def interleaved(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(np.reshape(rows, (3, -1)).T.ravel())


SPELLINGS = {
    "plain": {},
    "parquet": {"samples.csv": None, "samples.parquet": parquet(samples())},
    "interleaved": {"samples.csv": None, "samples.parquet": parquet(interleaved(samples()))},
    "spreadsheet": {name: from_a_spreadsheet(text) for name, text in FILES.items()},
    "other headings": {"samples.csv": samples().replace("time_ms", "Time (ms)")},
    "respelt keys": {"labels.csv": LABELS.replace("\n1,", "\n1.0,").replace("\n2,", "\n002,")},
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_folder_gives_its_recordings_wearer_by_wearer(spelling, folder, monkeypatch):
    monkeypatch.setattr(folder_tables, "_BATCH_ROWS", 128)
    assert_whole(sources.load(folder(SPELLINGS[spelling])))


@pytest.mark.parametrize(("name", "top"), [("clinic.zip", ""), ("export.zip", "data/clinic/")])
def test_a_zip_of_it_gives_the_same(name, top, save):
    files = FILES | SPELLINGS["parquet"]
    packed = zipped({top + file: content for file, content in files.items() if content})
    assert_whole(sources.load(save(packed, name)))


def test_a_position_is_chosen_by_name(folder):
    assert [each.wearer for each in sources.load(f"{folder()}:upper-arm")] == ["clinic/07"]
    with pytest.raises(InputError, match="Use clinic, clinic:wrist, clinic:upper-arm"):
        sources.load(f"{folder()}:nose")


def test_a_data_set_may_be_kept_in_this_layout(folder, monkeypatch, tmp_path):
    folder().rename(tmp_path / "wisdm")
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path))
    assert [each.name for each in sources.load("wisdm:wrist")] == [
        f"wisdm/Zoë/A/{repetition}/wrist" for repetition in (1, 2)
    ]


def test_thousands_are_not_guessed_at(folder):
    grouped = samples().replace(",1000\n", ',"1,000"\n')
    with pytest.raises(InputError, match="--decimal"):
        sources.load(folder({"samples.csv": grouped}))
    assert_whole(sources.load(folder({"samples.csv": grouped}), ReadOptions(decimal=".")))


def test_a_broken_sample_and_a_misspelt_activity_are_reported(folder, caplog):
    changes = {
        "samples.csv": samples().replace("1,40,2,-2,", "1,40,2,,"),
        "labels.csv": LABELS.replace("lying", "Lie down"),
    }
    found = sources.load(folder(changes))
    assert (len(found[0]), found[2].labels[0].activity) == (199, "Lie down")
    assert "skipped 1 row" in caplog.text
    assert "If you mean 'lying'" in caplog.text


def test_a_recording_that_happens_to_be_called_samples_is_still_one(save):
    path = save(table("t,x,y,z", TICK / 50, ACCEL_MG / 1000), "walk/samples.csv")
    (recording,) = sources.load(path.parent)
    assert recording.accel == pytest.approx(ACCEL_MG / 1000)


def every_clock(clock):
    return samples(dict.fromkeys((1, 2, 3), clock))


REFUSED = {
    "needs labels.csv": {"labels.csv": None},
    "needs recordings.csv": {"recordings.csv": None},
    "needs samples.csv": {"samples.csv": None},
    "keep one of them": {"samples.parquet": parquet(samples())},
    "no column called z_mg": {"samples.csv": samples().replace("z_mg", "z")},
    "two columns called wearer": {"recordings.csv": RECORDINGS.replace("original", "wearer")},
    "line 5: recording '1' is listed twice": {"recordings.csv": RECORDINGS + "1,Bo\n"},
    "line 5: give both": {"recordings.csv": RECORDINGS + "4,\n"},
    "line 5: has more cells": {"recordings.csv": RECORDINGS + "4,Bo,wrist,A,B\n"},
    "no samples of recording '4'": {"recordings.csv": RECORDINGS + "4,Bo\n"},
    "samples.csv: recording '9' is not in": {"samples.csv": samples() + "9,0,0,0,1000\n"},
    "line 5: recording '9' is not in": {"labels.csv": LABELS + "9,0,1,lying\n"},
    "line 5: from '3' to '2' is no span": {"labels.csv": LABELS + "3,3,2,lying\n"},
    "line 5: lies outside": {"labels.csv": LABELS + "3,1000,2000,lying\n"},
    "line 5: overlaps 'lying'": {"labels.csv": LABELS + "2,5,6,sitting\n"},
    "time_ms goes from 3980 to 20": {"samples.csv": samples() + "1,20,0,0,1000\n"},
    "thousandths of a g": {"samples.csv": samples(accel_mg=ACCEL_MG / 1000)},
    "Give it in milliseconds": {"samples.csv": every_clock(TICK / 50)},
    "damaged": {"samples.csv": None, "samples.parquet": parquet(samples())[:-20]},
    "not all numbers": {
        "samples.csv": None,
        "samples.parquet": parquet(samples() + "3,9000,up,0,1000\n"),
    },
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_tables_are_refused_with_the_cause(cause, folder):
    with pytest.raises(InputError, match=cause):
        sources.load(folder(REFUSED[cause]))


def test_a_condition_is_named_like_a_position_and_wearers_keep_their_places(folder):
    rows = "1,b,wrist,laboratory\n2,a,wrist,laboratory\n3,b,wrist,free-living\n"
    path = folder({"recordings.csv": "recording,wearer,position,condition\n" + rows})
    (found,) = sources.load(f"{path}:free-living")
    assert (found.wearer, found.condition, found.wearer_index) == ("clinic/b", "free living", 1)
    with pytest.raises(InputError, match=r"no such position or condition.*clinic:free-living"):
        sources.load(f"{path}:at-home")
