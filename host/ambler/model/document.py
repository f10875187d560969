"""A model's file: plain JSON, so that opening one runs nothing."""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ambler.core.recogniser import FEATURE_VERSION
from ambler.errors import InputError
from ambler.model.features import INPUT_NAMES, INPUTS
from ambler.model.mixture import Mixture
from ambler_codegen import DeviceModel, Forest, Input, Leaf, Network, Running, Split, Unit
from ambler_codegen.gestures import Gestures, Pattern
from ambler_codegen.model import first_version_of

FORMAT = "ambler-model"
FORMAT_VERSION = 3
# Only a model with gestures needs the latest format, which earlier releases refuse.
_FORMAT_WITHOUT_GESTURES = 2
MAX_FILE_BYTES = 4_000_000

_Value = TypeVar("_Value")


def _one(kind: type[_Value], value: Any) -> _Value:
    return _each(kind, [value])[0]


def _each(kind: type[_Value], values: Any) -> tuple[_Value, ...]:
    if not isinstance(values, list) or any(type(value) is not kind for value in values):
        raise TypeError(f"expected {kind.__name__} values, found {str(values)[:40]}")
    return tuple(values)


def _inputs(names: Any) -> tuple[Input, ...]:
    return tuple(INPUTS[name] for name in _each(str, names))


def _node(values: Any) -> Split | Leaf:
    numbers = _each(int, values)
    return Split._make(numbers) if len(numbers) == len(Split._fields) else Leaf._make(numbers)


def _forest(trees: Any) -> Forest:
    return Forest(tuple(tuple(map(_node, tree)) for tree in trees))


def _running(stored: Any) -> Running | None:
    return None if stored is None else Running._make(_each(int, stored))


def _network(stored: Any) -> Network:
    hidden = tuple(
        Unit(_one(int, bias), _each(int, inputs), _each(int, classes))
        for bias, inputs, classes in stored["hidden"]
    )
    shift, votes = _one(int, stored["shift"]), _one(int, stored["votes"])
    return Network(hidden, _each(int, stored["biases"]), shift, votes)


def _gestures(stored: Any) -> Gestures:
    patterns = tuple(
        Pattern(tuple(_each(int, row) for row in templates), _each(int, weights), _one(int, limit))
        for templates, weights, limit in stored["patterns"]
    )
    return Gestures(_each(str, stored["names"]), patterns)


class _Stored(NamedTuple):
    """How a field of `DeviceModel` is stored. The default is a whole number under its own name."""

    field: str
    read: Callable[[Any], Any] = lambda stored: _one(int, stored)
    write: Callable[[Any], Any] = lambda value: value
    other_key: str = ""

    @property
    def key(self) -> str:
        return self.other_key or self.field


_LISTED = (
    _Stored("feature_version"),
    _Stored("inputs", _inputs, lambda inputs: [INPUT_NAMES[each] for each in inputs]),
    _Stored("answers", lambda stored: _each(str, stored)),
    _Stored("parents", lambda stored: _each(int, stored)),
    _Stored("calibration", lambda stored: _each(int, stored)),
    _Stored("scored_answers"),
    _Stored("stationary"),
    _Stored("smoothing_windows"),
    _Stored("least_confidence"),
    _Stored("forest", _forest, lambda forest: forest.trees, other_key="trees"),
    _Stored("on_foot"),
    _Stored("running", _running),
    _Stored("network", _network, Network._asdict),
    _Stored("gestures", _gestures, Gestures._asdict),
)
"""In the order of the file. A new field that is a whole number needs no row: it is stored last."""


def _stored_in(format_version: int) -> list[_Stored]:
    """The fields that a format holds. Format 2 added those of feature version 2."""
    since = {each.name: first_version_of(each) for each in fields(DeviceModel)}
    since["gestures"] = FORMAT_VERSION
    listed = {each.field for each in _LISTED}
    unlisted = [_Stored(name) for name in since if name not in listed]
    return [each for each in (*_LISTED, *unlisted) if since[each.field] <= format_version]


def document_text(model: DeviceModel, notes: Mapping[str, Any], mixture: Mixture | None) -> str:
    """A model's file, in the oldest format that holds it, so that earlier releases can open it."""
    version = min(model.feature_version, _FORMAT_WITHOUT_GESTURES)
    if model.gestures.names:
        version = FORMAT_VERSION
    document = {"format": FORMAT, "version": version, "id": f"{model.id:08x}", "notes": notes}
    for each in _stored_in(version):
        document[each.key] = each.write(getattr(model, each.field))
    if version > 1:
        document["mixture"] = None if mixture is None else mixture.as_json()
    lines = [
        f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in document.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def model_arguments(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Model`. Raises KeyError, TypeError or ValueError for a damaged document."""
    version = document["version"]
    arguments = {each.field: each.read(document[each.key]) for each in _stored_in(version)}
    arguments["notes"] = _one(dict, document.get("notes", {}))
    if version > 1 and document.get("mixture") is not None:
        arguments["mixture"] = Mixture.from_json(document["mixture"], len(arguments["inputs"]))
    return arguments


def read_document(path: Path) -> dict[str, Any]:
    """Parses a file, and refuses one that is no model or is of a later version."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. `host train` writes model files.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path}: not a model file: they are under {MAX_FILE_BYTES:,} bytes.")
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a model file, or one cut short ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: not an Ambler model file. `host train` writes them.")
    for key, known in (("version", FORMAT_VERSION), ("feature_version", FEATURE_VERSION)):
        if type(document.get(key)) is not int or not 1 <= document[key] <= known:
            raise InputError(
                f"{path}: its {key.replace('_', ' ')} is {document.get(key)!r}, and this release "
                f"reads 1 to {known}. Upgrade Ambler, or train the model again."
            )
    return document
