"""A file gives the same result however Windows or a spreadsheet saved it."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler import readers
from ambler.errors import InputError
from ambler.readers.tables.numbers import parse_number
from ambler.signals.recording import Span
from support.tables import assert_same_motion, table


def in_german(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return re.sub(r"[^,;\n]+", r'"\g<0>"', text)


SPELLINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "capitals": str.upper,
    "decimal commas": in_german,
    "decimal commas in quotes": lambda text: quoted(text).replace(".", ","),
    "decimal commas and spaces": lambda text: in_german(text).replace(";", " "),
    "bars": lambda text: text.replace(",", " | "),
    "title rows": lambda text: f"Walk of 14 March,,\nHeight,180,\n1,2\n,,\n{text}",
    "a title in a code page": lambda text: f"Прогулка\n{text}".encode("cp1251"),
    "a separator hint": lambda text: f"sep=;\n{in_german(text)}",
    "empty rows": lambda text: text.replace("\n", "\n,,,\n  \n", 2) + ",,,\n\n",
    "empty columns": lambda text: re.sub(r"(?m)^.+$", r",\g<0>,,", text),
    "a code fence": lambda text: f"```csv\n{text}```\n",
    "minus signs": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "accountants' negatives": lambda text: re.sub(r"-([\d.]+)", r"(\1)", text),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_recording_and_labels_survive(spelling, motion, save, small_blocks):
    respell = SPELLINGS[spelling]
    save(respell("start,end,label\n0,19.5,walking\n20,30,jogging\n"), "walk.labels.csv")
    recording = readers.read(save(respell(table("time,ax,ay,az", motion.time, motion.accel))))
    assert_same_motion(recording, motion)
    assert recording.labels == (Span(0, 19.5, "walking"), Span(20, 30, "jogging"))


def test_each_column_may_have_its_own_decimal_mark(motion, save):
    time = [f"{seconds + 1:.3f}" for seconds in motion.time]
    accel = [[f"{value:.3f}".replace(".", ",") for value in row] for row in motion.accel]
    assert_same_motion(readers.read(save(table("t;x;y;z", time, accel, separator=";"))), motion)


def test_a_mark_that_reads_both_ways_asks_for_the_flag(motion, save):
    counts = [[f'"{value:,}"' for value in row] for row in motion.counts]
    path = save(table("t,x,y,z", motion.millis, counts))
    with pytest.raises(InputError, match=r"fraction or thousands.*--decimal"):
        readers.read(path)
    assert_same_motion(readers.read(path, readers.ReadOptions(decimal=".")), motion)


def test_commas_in_both_roles_are_refused(motion, save):
    with pytest.raises(InputError, match="both separator and decimal mark"):
        readers.read(save(table("t,x,y,z", motion.time, motion.accel).replace(".", ",")))


@pytest.mark.parametrize(
    "damage", ["NaN", "inf", "", "#DIV/0!", "about 1", '"0.1', "0.1,0.2", "1.2.3"]
)
def test_a_damaged_row_is_skipped_and_named(damage, motion, save, caplog, small_blocks):
    lines = table("\nt,x,y,z", motion.time, motion.accel).split("\n")
    lines[1502] = f"30.0,{damage},-1.0,0.0"
    recording = readers.read(save("\n".join(lines)))
    assert len(recording) == 1999
    assert 30.0 not in recording.time
    assert re.search(r"skipped 1 row .*\(line 1503\)", caplog.text)


def test_a_file_that_is_largely_unreadable_is_refused(motion, save):
    with pytest.raises(InputError, match="too little is readable"):
        readers.read(save(table("t,x,y,z", motion.time, motion.accel).replace(",0.", ",O.")))


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**12), 10**12), st.sampled_from([".,", ",.", ", ", ".'", ",\u00a0"]))
def test_any_number_reads_back_in_any_locale(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(".,", marks))
    assert parse_number(text, None) == hundredths / 100


@pytest.mark.parametrize("cell", ["1,234", "1,2,3", "1 2", "--1", "1e", "0x10", "1_000", "(1"])
def test_what_is_not_surely_a_number_is_not_read_as_one(cell):
    assert math.isnan(parse_number(cell, None))
