"""Compresses a chunk of a file's samples, so that every bit of every value comes back.

A sensor's readings are whole multiples of one step, whatever unit they were converted to. So each
value is stored as a count of steps, and as a correction for the last bits, which rounding changes.
Values that have no common step are still exact, but their corrections are large.
docs/reference/formats.md gives the layout.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from ambler.storage.store.database import StoreError

_WORD_BYTES = 8
_ROUNDING = 1e-11  # Values that differ by less than this share of the largest count as equal.
_SMALLEST_STEP, _LARGEST_VALUE = 1e-100, 1e100  # Between these, no quotient can overflow.


def compress(offsets_us: NDArray[np.int64], values: NDArray[np.float64]) -> bytes:
    """The bytes for one or more samples: their times into the chunk, and a row of values each."""
    columns = np.ascontiguousarray(values.T, np.float64)
    ordinary = np.where(abs(columns) < _LARGEST_VALUE, columns, 0)  # This also replaces NaN.
    origins, steps = _scales(ordinary)
    counts = np.rint((ordinary - origins) / steps).astype(np.int64)
    corrections = columns.view(np.int64) - _predicted_bits(origins, steps, counts)
    words = np.vstack([_changes(_changes(offsets_us)), _changes(counts), corrections])
    planes = _planes(_zigzag(words))
    is_used = planes.any(axis=2)
    scales = np.vstack([origins, steps]).astype("<f8")
    body = scales.tobytes() + np.packbits(is_used).tobytes() + planes[is_used].tobytes()
    # Samples repeat no patterns, so looking only for runs is as small and much faster.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(body) + packer.flush()


def expand(data: bytes, samples: int, width: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The times and values that `compress` was given, which were `samples` rows of `width`."""
    try:
        body = np.frombuffer(zlib.decompress(data), np.uint8)
    except zlib.error as error:
        raise StoreError(
            "Some stored samples are damaged. Delete their recording, and import its file again."
        ) from error
    series = 1 + 2 * width
    scales_end = 2 * width * _WORD_BYTES
    origins, steps = body[:scales_end].view("<f8").reshape(2, width, 1)
    is_used = np.unpackbits(body[scales_end : scales_end + series]).view(np.bool_)
    zigzagged = np.zeros((series, samples), "<u8")
    used_planes = body[scales_end + series :].reshape(-1, samples)
    _planes(zigzagged)[is_used.reshape(series, _WORD_BYTES)] = used_planes
    words = _unzigzag(zigzagged)
    counts, corrections = words[1 : 1 + width].cumsum(axis=1), words[1 + width :]
    columns = (_predicted_bits(origins, steps, counts) + corrections).view(np.float64)
    return words[0].cumsum().cumsum(), columns.T


def _scales(columns: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """An origin and a step for each column, such that its values lie near whole steps from it.

    The step is the least difference between two values, or between two such differences.
    """
    sizes = abs(columns)
    origins = np.take_along_axis(columns, sizes.argmin(axis=1, keepdims=True), axis=1)
    gaps = np.diff(np.sort(columns))
    differences = np.hstack([gaps, np.diff(np.sort(gaps))])
    least = np.maximum(sizes.max(axis=1, keepdims=True) * _ROUNDING, _SMALLEST_STEP)
    rough = differences.min(axis=1, keepdims=True, where=differences > least, initial=np.inf)
    # Dividing the whole reach by its number of steps gives the step to its last bits.
    reach = np.maximum(abs(columns - origins).max(axis=1, keepdims=True), _SMALLEST_STEP)
    return origins, reach / np.maximum(np.rint(reach / rough), 1)


def _predicted_bits(
    origins: NDArray[np.float64], steps: NDArray[np.float64], counts: NDArray[np.int64]
) -> NDArray[np.int64]:
    """The bits of each origin plus its counts of steps. IEEE 754 makes them the same everywhere."""
    return (origins + counts * steps).view(np.int64)


def _changes(series: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each number less the one before it, along the last axis. The first stays as it is."""
    changes = series.copy()
    changes[..., 1:] -= series[..., :-1]
    return changes


def _zigzag(words: NDArray[np.int64]) -> NDArray[np.uint64]:
    """Maps 0, -1, 1, -2 to 0, 1, 2, 3, so that the high bytes of any small number are zero."""
    return ((words << 1) ^ (words >> 63)).astype("<u8")


def _unzigzag(words: NDArray[np.uint64]) -> NDArray[np.int64]:
    return (words >> 1).view(np.int64) ^ -(words & 1).view(np.int64)


def _planes(words: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """A view of the words' bytes, indexed by series, then place in the word, then sample."""
    return words.view(np.uint8).reshape(len(words), -1, _WORD_BYTES).transpose(0, 2, 1)
