"""Between Arrow and NumPy by their buffers: Arrow's own conversions import all of pandas."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from ambler.signals.recording import Floats


def to_floats(array: pa.Array) -> Floats:
    """Numbers, or text that is all numbers, with NaN for what is missing."""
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


def to_strings(cells: Sequence[str]) -> pa.Array:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def map_distinct(strings: pa.Array, convert: Callable[[str], float]) -> Floats:
    """Converts each distinct text once. What is missing becomes NaN."""
    coded = strings.dictionary_encode()
    values = np.array([*map(convert, coded.dictionary.to_pylist()), np.nan], dtype=np.float64)
    return values[np.nan_to_num(to_floats(coded.indices), nan=-1).astype(np.intp)]
