"""Helpers for columns of values, mostly to convert them between Arrow and NumPy.

They work on the arrays' buffers, because Arrow's own conversions import all of pandas.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ambler.signals.recording import Floats

_FLOAT32_DIGITS = (6, 7, 8, 9)  # Six significant digits always fit a float32; nine always name it.


def to_floats(array: pa.Array) -> Floats:
    """Converts an array of numbers, or of numeric text, to floats with NaN for missing values."""
    if array.type != pa.float64():
        array = array.cast(pa.float64(), safe=False)
    if not len(array):
        return np.empty(0)
    validity, data = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, np.float64, rows.stop)[rows]
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
    return np.where(present, values, np.nan)


def widen_float32(values: Floats) -> Floats:
    """Replaces each float32 value by the shortest decimal that rounds to it.

    A time stored as 3599.98 is really 3599.97998, and such errors would pass for a clock's jitter.
    """
    widened = values.copy()
    rows = np.flatnonzero(np.isfinite(values) & (values != 0))
    exponents = np.floor(np.log10(np.abs(values[rows])))
    for digits in _FLOAT32_DIGITS:
        exact, scale = values[rows], 10.0 ** (digits - 1 - exponents)
        decimal = np.rint(exact * scale) / scale
        with np.errstate(over="ignore"):
            fits = decimal.astype(np.float32) == exact
        widened[rows[fits]] = decimal[fits]
        rows, exponents = rows[~fits], exponents[~fits]
    return widened


def from_floats(values: Floats) -> pa.Array:
    """An Arrow array of float64 with these values."""
    data = pa.py_buffer(np.ascontiguousarray(values, np.float64))
    return pa.Array.from_buffers(pa.float64(), len(values), [None, data])


def as_strings(array: pa.Array) -> pa.Array:
    """An array of any type as text, with an empty string for each missing value."""
    if pa.types.is_timestamp(array.type):
        array = array.cast(pa.timestamp(array.type.unit))  # On Windows, Arrow knows no zones.
    if array.type != pa.string():
        array = array.cast(pa.string())
    return array.fill_null(to_strings([""])[0]) if array.null_count else array


def to_strings(cells: Sequence[str]) -> pa.Array:
    """An Arrow array of these strings."""
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def map_distinct(strings: pa.Array, convert: Callable[[str], float]) -> Floats:
    """Converts text to numbers, calling `convert` once a distinct text. A null becomes NaN."""
    coded = strings.dictionary_encode()
    values = np.array([*map(convert, coded.dictionary.to_pylist()), np.nan], dtype=np.float64)
    return values[np.nan_to_num(to_floats(coded.indices), nan=-1).astype(np.intp)]


def fill_forward(values: Floats, filled: NDArray[np.bool_], before: float) -> Floats:
    """Gives each row that is not `filled` the value of the last row above it that is.

    Rows with no such row above them get `before`, which carries on from the previous batch.
    """
    positions = np.where(filled, np.arange(1, len(values) + 1), 0)
    return np.concatenate([[before], values])[np.maximum.accumulate(positions)]
