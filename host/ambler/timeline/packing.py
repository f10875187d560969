"""A timeline as bytes, for caches and for passing between processes.

The layout follows the fields of `Timeline`, so bytes are good only for the code that packed them.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, get_origin

import numpy as np

from ambler.timeline.recording import Predictions, Timeline


def packed(timeline: Timeline) -> bytes:
    """The timeline as a compressed NumPy archive, with an array for each field."""
    data = io.BytesIO()
    # `np.savez_compressed` has no quick level of compression, and would save little more.
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, value in _flattened(timeline, ""):
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, value, allow_pickle=False)
    return data.getvalue()


def unpacked(data: bytes) -> Timeline:
    with np.load(io.BytesIO(data)) as arrays:
        timeline: Timeline = _rebuilt(Timeline, arrays, "")
    return timeline


def without_predictions(timeline: Timeline) -> Timeline:
    """The timeline without its row for each second. Totals need only its spans and events."""
    return replace(timeline, predictions=Predictions.from_names([], [], []))


def _flattened(table: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for field in fields(table):
        value = getattr(table, field.name)
        if is_dataclass(value):
            yield from _flattened(value, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, value


def _rebuilt(kind: Any, arrays: Mapping[str, Any], prefix: str) -> Any:
    values = {}
    for field in fields(kind):
        key = prefix + field.name
        if is_dataclass(field.type):
            values[field.name] = _rebuilt(field.type, arrays, f"{key}.")
        elif get_origin(field.type) is tuple:
            values[field.name] = tuple(arrays[key].tolist())
        elif field.type in (bool, int, float, str):
            values[field.name] = arrays[key].item()
        else:
            values[field.name] = arrays[key]
    return kind(**values)
