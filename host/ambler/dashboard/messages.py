"""Checks what a request says, and shapes arrays for a response."""

import math
from typing import Any, TypeVar

import numpy as np
from flask import request

from ambler.errors import InputError
from ambler.signals.recording import Floats

_Value = TypeVar("_Value")
# This is larger than any id or time in seconds, and still fits 64 bits as microseconds.
_LARGEST = 1e12


def field(document: Any, name: str, kind: type[_Value]) -> _Value:
    """A member of a JSON object, which must be of type `kind`. An integer will do for a float."""
    value = document.get(name) if isinstance(document, dict) else None
    if isinstance(value, int | float) and not abs(value) < _LARGEST:
        raise InputError(f"The request's {name!r} is out of range.")
    if kind is float and type(value) is int:
        value = float(value)
    if type(value) is not kind:
        raise InputError(f"The request needs {name!r}, of type {kind.__name__}.")
    return value


def optional(document: Any, name: str, kind: type[_Value]) -> _Value | None:
    """Like `field`, but returns None if the member is absent or null."""
    absent = isinstance(document, dict) and document.get(name) is None
    return None if absent else field(document, name, kind)


def number(name: str, default: float | None = None) -> float:
    """A number from the query string. It is required unless there is a `default`."""
    value = request.args.get(name, math.nan, float) if name in request.args else default
    if value is None or not abs(value) < _LARGEST:
        raise InputError(f"The request needs a number for {name!r}.")
    return value


def interval(start_name: str, end_name: str, length: float | None = None) -> tuple[float, float]:
    """A start and an end from the query string. With `length`, they default to 0 and `length`."""
    start, end = number(start_name, None if length is None else 0), number(end_name, length)
    if end - start < 1e-6:
        raise InputError(f"The request's {start_name!r} must come before its {end_name!r}.")
    return start, end


def listed(values: Floats | None, digits: int = 4) -> Any:
    """An array as nested lists of rounded numbers. JSON has no NaN, so that becomes null."""
    if values is None:
        return None
    rounded = np.round(values.astype(float), digits).astype(object)
    rounded[~np.isfinite(values)] = None
    return rounded.tolist()
