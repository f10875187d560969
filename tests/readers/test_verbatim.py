"""Columns of a known form are read as they stand, or not at all."""

import io

import numpy as np
import pandas as pd
import pytest

from ambler.errors import InputError
from ambler.readers import read_verbatim

TABLE = "time_s,x,label\n0.0,0.1,\n0.02,nan,walking\n0.04,1e-09,walking\n"


def test_numbers_and_text_come_as_they_were_written(save):
    [(numbers, texts)] = read_verbatim(save(TABLE), ["x"], ["label"])
    np.testing.assert_array_equal(numbers["x"], [0.1, np.nan, 1e-9])
    assert texts["label"].to_pylist() == ["", "walking", "walking"]


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("nan", ""),
        TABLE.replace("nan", '"0,5"'),
        TABLE + "0.06\n",
        TABLE.replace(",x,", ",y,"),
    ],
    ids=["empty cell", "decimal comma", "short row", "other column"],
)
def test_a_table_that_would_need_repair_is_refused(save, content):
    with pytest.raises(InputError, match=r"irregular|expected columns"):
        list(read_verbatim(save(content), ["time_s", "x"], ["label"]))


def test_a_null_in_parquet_is_refused(save):
    path = save(pd.read_csv(io.StringIO(TABLE)).to_parquet(), "walk.parquet")
    with pytest.raises(InputError, match="incomplete"):
        list(read_verbatim(path, ["x"], []))


@pytest.mark.parametrize("label", ["a\N{MINUS SIGN}b", "(1,2,3)"])
def test_a_label_is_never_taken_for_a_number(save, label):
    path = save("time_s,x,label\n" + f'0.5,0.1,"{label}"\n' * 3)
    [(_, texts)] = read_verbatim(path, ["x"], ["label"])
    assert texts["label"].to_pylist() == [label] * 3
