"""Recordings built from what people have in memory. The signals are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ambler
from ambler import InputError, Recording, Span

CLEAN = ambler.synthetic_recording(0, 3)
TIME, ACCEL = CLEAN.time, CLEAN.accel
TABLE = pd.DataFrame({"t": TIME, **dict(zip("xyz", ACCEL.T, strict=True))}).set_index(TIME + 7)
# The clocks of Oslo go forward two seconds in.
DATES = pd.date_range("2026-03-29 01:59:58", periods=len(TIME), freq="20ms", tz="Europe/Oslo")
NAIVE = DATES.tz_convert(None)

FORMS = {
    "lists": (TIME.tolist(), ACCEL.tolist()),
    "columns": (TABLE.t, TABLE[["x", "y", "z"]]),
    "one-column table": (TABLE[["t"]], TABLE[["x", "y", "z"]].astype("Float64")),
    "three series": (TABLE.t, [TABLE.x, TABLE.y, TABLE.z]),
    "transposed": (TIME, ACCEL.T),
    "zoned dates": (pd.Series(DATES), ACCEL),
    "naive index": (NAIVE, ACCEL),
    "datetimes": (list(NAIVE.to_pydatetime()), ACCEL),
    "dates as text": (pd.Series([each.isoformat() for each in DATES]), ACCEL),
    "timedeltas": (pd.Series(DATES - DATES[0]), ACCEL),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_predicts_as_plain_arrays_do(form, caplog):
    built = Recording(*FORMS[form])
    assert np.allclose(built.time, TIME) and np.array_equal(built.accel, ACCEL)
    assert ambler.predict(built) == ambler.predict(CLEAN)
    assert not caplog.messages


def test_only_dates_with_a_zone_say_when_it_began():
    assert Recording(DATES, ACCEL).start_utc == DATES[0].timestamp()
    assert Recording(NAIVE, ACCEL).start_utc is None


def test_arrays_are_not_copied():
    single = ACCEL.astype(np.float32)
    assert replace(CLEAN, accel=single).accel is single


@pytest.mark.parametrize(
    ("time", "accel", "cause"),
    [
        (TIME[:-1], ACCEL, "599 times and 600 samples"),
        (TIME, [TABLE.x, TABLE.y, TABLE.z.iloc[1:]], "differ in length, from 599 to 600"),
        (TIME, TABLE, "Choose three of its columns: t, x, y, z"),
        (TIME, None, "accel is None"),
        (TIME, TABLE.x, r"shape \(600,\), expected \(600, 3\)"),
        (TIME, TABLE[["x", "y"]].assign(z="n/a"), "accel takes numbers.*'n/a'"),
        (50, ACCEL, "not the number 50.*arange"),
        (ACCEL, TIME, r"time takes .* not an array of shape \(600, 3\)"),
        (["03/04/2026"] * 600, ACCEL, "pandas.to_datetime"),
        (pd.Series(NAIVE).mask(TIME == 1), ACCEL, "missing at row 50"),
    ],
)
def test_what_cannot_be_a_recording_is_refused_with_the_cause(time, accel, cause):
    with pytest.raises(InputError, match=f"^mine: .*{cause}"):
        Recording(time, accel, name="mine")


def test_labels_may_be_rows_a_column_or_one_name():
    rows = [(span.start_s, span.end_s, span.activity.title()) for span in CLEAN.labels]
    column = pd.Series(np.repeat([name for _, _, name in rows], 150))
    for labels in (list(CLEAN.labels), rows, pd.DataFrame(rows), column, column.to_frame()):
        built = Recording(TIME, ACCEL, labels=labels).labels
        assert [(e.start_s, round(e.end_s, 6), e.activity) for e in built] == [
            (each.start_s, each.end_s, each.activity) for each in CLEAN.labels
        ]
    assert len(Recording(TIME, ACCEL, labels=column.mask(TIME < 3)).labels) == 3
    assert Recording(TIME, ACCEL, labels="Walk").labels == (Span(0, CLEAN.duration_s, "walking"),)
    with pytest.raises(InputError, match="each of the 600 samples, not a Series"):
        Recording(TIME, ACCEL, labels=column[1:])


@pytest.mark.parametrize(
    ("accel", "advice"),
    [(ACCEL * 9.81, "divide it by 9.81"), (ACCEL * 1000, "milli-g"), (ACCEL / 50, "Add gravity")],
)
def test_acceleration_in_the_wrong_unit_draws_one_warning(accel, advice, caplog):
    ambler.predict(Recording(TIME, accel))
    [warning] = caplog.messages
    assert advice in warning


def test_time_in_milliseconds_is_explained(caplog):
    with pytest.raises(InputError, match="shorter than a window"):
        ambler.predict(Recording(np.arange(600) * 20, ACCEL))
    assert "20 s apart" in caplog.text and "milliseconds" in caplog.text
