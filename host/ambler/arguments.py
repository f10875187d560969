"""Checks the arguments of the public functions against their type annotations."""

import functools
import inspect
import math
import os
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Number, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from ambler.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# `scheduler` is annotated as an address, but Dask takes a cluster object too.
_UNCHECKED = ("self", "cls", "scheduler")
_LISTS = (Iterable, Collection, Sequence)
_NOUNS: dict[Any, str] = {
    str: "string",
    Path: "path",
    int: "number",
    float: "number",
    Callable: "function",
    Mapping: "dict",
}


def checked(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Makes a public function raise InputError for arguments that its annotations do not allow."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            bound = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__qualname__}() {error}") from None
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            if parameter.default == () and isinstance(value, str | None) and not value:
                bound.arguments[name] = ()  # None and "" are accepted for an empty list.
            elif name not in _UNCHECKED:
                place = f"ambler.{function.__qualname__}: `{name}`"
                bound.arguments[name] = _admitted(value, parameter.annotation, place)
        return function(*bound.args, **bound.kwargs)

    return call


def described(value: object) -> str:
    """Names a value for an error message, like "the number 3" or "an array of shape (2, 3)"."""
    if value is None or isinstance(value, bool):
        return str(value)
    if isinstance(value, str):
        return f"the string {reprlib.repr(value)}"
    if isinstance(value, Number):
        return f"the number {value}"
    name = "path" if isinstance(value, Path) else type(value).__name__.replace("ndarray", "array")
    shape = f" of shape {value.shape}" if hasattr(value, "shape") else ""
    return f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}{shape}"


def _admitted(value: Any, annotation: Any, place: str) -> Any:
    """Returns `value` in the form that the function expects, or raises InputError.

    place: the function and parameter, which begin the message.
    """
    kinds = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    *others, last = (_wording(kind) for kind in kinds if kind is not NoneType)
    wanted = f"{', '.join(others)} or {last}" if others else last

    def refusal(came: str, culprit: object) -> InputError:
        return InputError(f"{place} takes {wanted}, not {came}.{_advice(wanted, value, culprit)}")

    def items(kind: Any) -> Iterator[Any]:
        for item in value:
            if not _is(item, kind):
                raise refusal(f"{described(value)} that holds {described(item)}", item)
            yield item

    for kind in kinds:
        if get_origin(kind) in _LISTS:
            if _is_list(value):
                checked_items = items(*get_args(kind))
                # A generator may yield more than memory holds, so it is checked as it is used.
                if isinstance(value, Iterator) and get_origin(kind) is Iterable:
                    return checked_items
                return list(checked_items)
        elif _is(value, kind):
            return int(value) if kind is int else value
    if isinstance(value, tuple):
        raise refusal(reprlib.repr(value), value)
    raise refusal(described(value), value)


def _is(value: Any, kind: Any) -> bool:
    """Whether `value` will do for the annotation `kind`. A path will do for a string, and so on."""
    if get_origin(kind) is UnionType:
        return any(_is(value, each) for each in get_args(kind))
    if kind in (str, Path):
        return isinstance(value, str | os.PathLike)
    if kind in (int, float):
        return isinstance(value, Real) and math.isfinite(value)
    if get_origin(kind) is tuple:
        kinds = get_args(kind)
        fits = isinstance(value, Collection) and len(value) == len(kinds)
        return fits and all(map(_is, value, kinds))
    origin = get_origin(kind) or kind
    return kind in (bool, Any) or not isinstance(origin, type) or isinstance(value, origin)


def _is_list(value: object) -> bool:
    """Whether `value` is a collection of items. Text and tables are iterable, but do not count."""
    is_table = hasattr(value, "shape") and len(value.shape) != 1
    return isinstance(value, Iterable) and not (isinstance(value, str | bytes) or is_table)


def _wording(kind: Any) -> str:
    """An annotation in words, like "a list of strings"."""
    origin = get_origin(kind) or kind
    if origin is UnionType:
        return "such item"
    if origin in _LISTS:
        return f"a list of {_wording(*get_args(kind)).removeprefix('a ')}s"
    if origin is tuple:
        return f"a tuple of {' and '.join(map(_wording, get_args(kind)))}"
    return f"a {_NOUNS.get(origin, origin.__name__)}"


def _advice(wanted: str, value: object, culprit: object) -> str:
    """A sentence on how to mend a common mistake, or "". `culprit` is `value` or an item of it."""
    wants_list, wants_recording = wanted.startswith("a list"), "Recording" in wanted
    if wants_recording and hasattr(culprit, "shape") and not isinstance(culprit, Number):
        return " Build a Recording from it with ambler.Recording(time, accel)."
    if wants_list and wants_recording and isinstance(culprit, str | os.PathLike):
        return " ambler.load(SOURCE) gives the list of a file, folder or data set."
    if wants_list and culprit is value and (isinstance(value, str) or hasattr(value, "accel")):
        return " Put it in a list: [...]."
    if wants_recording and not wants_list and isinstance(value, list | tuple):
        return " Call it for each recording, or build one with ambler.Recording(time, accel)."
    return ""
