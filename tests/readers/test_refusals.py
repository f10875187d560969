"""What is refused, what is only warned of, and the flags that settle doubt."""

import gzip
from dataclasses import fields

import numpy as np
import pytest

from ambler import readers
from ambler.errors import InputError
from ambler.readers import ReadOptions
from support.tables import G, assert_same_motion, table, zipped

NOISE = np.random.default_rng(0).normal(size=(2000, 3))
REFUSED = {
    "gravity has been removed": lambda m: table("t,x,y,z", m.time, m.linear * G),
    "averages 0.0.* g, so gravity": lambda m: table(
        "t,x (g),y (g),z (g)", m.time, 0.02 + NOISE / 500
    ),
    "zero throughout": lambda m: table("t,x,y,z", m.time, 0, 0, 0),
    "lasts 1.98 s.*shorter than one window": lambda m: table("t,x,y,z", m.time[:99], m.accel[:99]),
    "longest stretch without a gap": lambda m: table("t,x,y,z", m.time + m.time // 1, m.accel),
    "2 Hz.*too low": lambda m: table("t,x,y,z", m.time * 25, m.accel),
    "no column tells the time.*--rate": lambda m: table("sample,x,y,z", np.arange(2000), m.accel),
    "do not advance.*--rate": lambda m: table("time,x,y,z", 5, m.accel),
    "too coarse.*--rate": lambda m: table("time,x,y,z", m.stamps("%m/%d/%Y %H:%M"), m.accel),
    "fits no usual unit.*--accel-unit": lambda m: table("t,x,y,z", m.time, m.accel * 3),
    "printed as unsigned": lambda m: table("t,x,y,z", m.time, m.counts % 2**16),
    "--accel-zero": lambda m: table("t,x,y,z", m.time, np.rint(m.accel * 67 + 338)),
    "no three columns among 't, ax, ay'": lambda m: table("t,ax,ay", m.time, m.accel[:, :2]),
    "not a recording.*price": lambda m: "item,price,count\n" + "tea,3.50,2\n" * 50,
    "no rows of numbers": lambda m: "t,x,y,z\n",
    "the file is empty": lambda m: "",
    "a PDF": lambda m: "%PDF-1.7\n",
    "binary data": lambda m: np.random.default_rng(0).bytes(4000),
    "JSON holds no list of samples": lambda m: '{"name": "ambler"}',
    "JSON is damaged": lambda m: '{"payload": {"values": [[1, 2',
    "archive is damaged": lambda m: zipped({"a.csv": table("t,x,y,z", m.time, m.accel)})[:-99],
    "Parquet file is damaged": lambda m: b"PAR1" + bytes(99),
    "workbook is damaged": lambda m: zipped({"[Content_Types].xml": "", "xl/workbook.xml": "<"}),
    "holds no recording": lambda m: zipped({"photo.jpg": "x"}),
    "line is longer than the limit": lambda m: "1" * 2**21,
    "5,000 columns, past the limit": lambda m: (",".join(["1"] * 5000) + "\n") * 3,
    "expands from": lambda m: zipped({"a.csv": bytes(70 * 2**20)}),
    "past the limit of 200 times": lambda m: gzip.compress(b"t,x,y,z\n" + bytes(70 * 2**20)),
    "nested more than 3 deep": lambda m: zipped(
        {"b.zip": zipped({"c.zip": zipped({"d.zip": zipped({})})})}
    ),
}
WARNED = {
    "clipped at 2 g": lambda m: table("t,x,y,z", m.time, np.clip(m.accel, -2, 2)),
    "z axis is stuck at one value from 10 s": lambda m: table(
        "t,x,y,z", m.time, m.accel[:, :2], np.where(m.time < 10, m.accel[:, 2], 0.1)
    ),
    "10 Hz is too low": lambda m: table("t,x,y,z", m.time[::5], m.accel[::5]),
    "header says g, but gravity shows m/s2": lambda m: table(
        "t,x (g),y (g),z (g)", m.time, m.accel * G
    ),
    "skipped 3 rows of zeros": lambda m: table(
        "t,x,y,z", m.time, m.accel * (m.time > 0.05)[:, None]
    ),
}
SETTLED = {
    "rate": (lambda m: table("", m.accel), {"rate": 50}),
    "columns in order": (
        lambda m: table("a,b,c,d,e", m.accel[:, ::-1], 7, m.millis),
        {"columns": "az,ay,ax,-,time"},
    ),
    "columns by name": (
        lambda m: table("t,Left,Up,Out,ax,ay,az", m.time, m.accel, m.gravity),
        {"columns": "ax=left,ay=Up,az=4"},
    ),
    "analogue": (
        lambda m: table("t,x,y,z", m.time, m.accel * 67 + 338),
        {"accel_unit": "67", "accel_zero": 338},
    ),
    "sign": (lambda m: table("t,x,y,z", m.time, -m.accel), {"sign": "ios"}),
    "wrong time unit": (lambda m: table("t (s),x,y,z", m.millis, m.accel), {"time_unit": "ms"}),
    "separator": (lambda m: table("t~x~y~z", m.time, m.accel, separator="~"), {"separator": "~"}),
    "long preamble": (
        lambda m: table("1,2,3,4\n" * 400 + "t,x,y,z", m.time, m.accel),
        {"skip_rows": 400},
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_file_and_the_cause(cause, motion, save):
    with pytest.raises(InputError, match=f"walk.csv.*{cause}"):
        readers.read(save(REFUSED[cause](motion)))


@pytest.mark.parametrize("warning", WARNED)
def test_a_flawed_recording_is_read_with_a_warning(warning, motion, save, caplog):
    readers.read(save(WARNED[warning](motion)))
    assert any(warning in each.message for each in caplog.records if each.levelname == "WARNING")


def test_a_sound_recording_draws_no_warning(motion, save, caplog):
    readers.read(save(table("t,x,y,z", np.arange(20_000) / 50, np.tile(motion.accel, (10, 1)))))
    assert [each.levelname for each in caplog.records] == ["INFO"]


def test_exactly_one_window_is_enough(motion, save):
    assert len(readers.read(save(table("t,x,y,z", motion.time[:100], motion.accel[:100])))) == 100


@pytest.mark.parametrize("doubt", SETTLED)
def test_a_flag_overrides_the_guess(doubt, motion, save):
    write, options = SETTLED[doubt]
    assert_same_motion(readers.read(save(write(motion)), ReadOptions(**options)), motion)


@pytest.mark.parametrize(
    "flag",
    [
        "encoding",
        "separator",
        "decimal",
        "columns",
        "sensor",
        "time-unit",
        "date-order",
        "timezone",
        "accel-unit",
        "sign",
    ],
)
def test_a_flag_with_a_wrong_value_exits_2(flag, host, clean):
    outcome = host("predict", clean / "clean.csv", f"--{flag}", "bogus")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"--{flag} bogus: expected" in outcome.err


def test_every_option_has_a_flag(host, capsys):
    with pytest.raises(SystemExit):
        host("predict", "--help")
    usage = capsys.readouterr().out
    assert all(f"--{each.name.replace('_', '-')} " in usage for each in fields(ReadOptions))


def test_the_sample_without_gravity_is_refused_for_that_reason(host, samples):
    outcome = host("predict", samples / "refuse-no-gravity.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert "gravity has been removed" in outcome.err
