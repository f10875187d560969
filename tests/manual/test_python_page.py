"""The examples of building a recording run as they are printed."""

import pytest

import ambler
from manual.test_examples import code

PAGE = "docs/reference/python.md"


def test_recordings_are_built_from_an_array_and_a_table(capsys, caplog):
    names = {}
    for example in code(PAGE, "python"):
        if "ambler.Recording(" in example:
            exec(example, names)
    assert capsys.readouterr().out.splitlines() == [
        "jogging",
        "Span(start_s=30.0, end_s=60.0, activity='jogging')",
    ]
    assert ambler.predict(names["recording"])[45].activity == "jogging"
    assert not caplog.messages


def test_the_error_reads_as_shown():
    with pytest.raises(ambler.InputError) as refusal:
        ambler.predict(ambler.synthetic_recording(0, 15).accel)
    assert f"{refusal.value}\n" in code(PAGE, "text")
