"""The public functions, given the wrong kind of thing."""

import numpy as np
import pandas as pd
import pytest

import ambler

ONE = ambler.synthetic_recording(0, 3)
WRONG = {
    r"an array of shape \(600, 3\)": ONE.accel,
    r"a DataFrame of shape \(600, 3\)": pd.DataFrame(ONE.accel),
    "None": None,
    "the number 3": 3,
}
TAKING_LISTS = {"train": (), "evaluate": (), "audit": (), "anonymise": ("out",)}


@pytest.fixture(autouse=True)
def nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["read", "load", "predict", "orient", "simulate"])
def test_a_source_of_the_wrong_type_is_named(name):
    for came, value in {**WRONG, "a list": [ONE]}.items():
        with pytest.raises(ambler.InputError, match=f"ambler.{name}: `source` takes .*not {came}"):
            getattr(ambler, name)(value)


@pytest.mark.parametrize("name", TAKING_LISTS)
def test_recordings_of_the_wrong_type_are_named(name):
    wrong = {
        **WRONG,
        "a Recording. Put it in a list": ONE,
        "the string 'hapt'. ambler.load": "hapt",
        "a list that holds the string 'walk.csv'": [ONE, "walk.csv"],
        "a list that holds a list": [[ONE]],
        "a generator that holds an array": (each.accel for each in [ONE]),
    }
    for came, value in wrong.items():
        with pytest.raises(ambler.InputError, match=f"takes a list of Recordings, not {came}"):
            getattr(ambler, name)(value, *TAKING_LISTS[name])


@pytest.mark.parametrize(
    ("name", "before"),
    [
        *(("predict", [ONE]), ("simulate", [ONE]), ("export", []), ("flash", [])),
        *(("evaluate", [[ONE]]), ("audit", [[ONE]]), ("anonymise", [[ONE], "out"])),
    ],
)
def test_a_number_is_no_model(name, before):
    with pytest.raises(ambler.InputError, match=r"`model` takes a Model, .*, not the number 5"):
        getattr(ambler, name)(*before, model=5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ambler.predict(ONE.accel), r"ambler.Recording\(time, accel\)"),
        (lambda: ambler.read("a.csv", {"rate": 50}), "`options` takes a ReadOptions, not a dict"),
        (lambda: ambler.study(["svm"], "out"), "`name` takes a string, not a list"),
        (lambda: ambler.study("svm", None), "`out` takes a string or a path, not None"),
        (lambda: ambler.study("svm", "out", data="hapt"), "list of strings, .* Put it in a list"),
        (lambda: ambler.study("svm", "out", progress=True), "takes a function, not True"),
        (lambda: ambler.export(out=3), "`out` takes .* not the number 3"),
    ],
)
def test_the_other_arguments_are_checked_too(call, cause):
    with pytest.raises(ambler.InputError, match=cause):
        call()


def test_whatever_can_stand_for_a_type_still_does():
    assert np.array_equal(ambler.synthetic_recording(np.int64(0), np.float32(3)).accel, ONE.accel)
    for several in ((ONE,), {ONE}, iter([ONE]), {"a": ONE}.values(), pd.Series({"a": ONE})):
        with pytest.raises(ambler.InputError, match="these recordings have 1"):
            ambler.audit(several, trade_off=0)
    with pytest.raises(ambler.InputError, match="keep 'all'"):
        ambler.anonymise([ONE], "out", keep="all", donors=None)
