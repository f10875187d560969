"""A trained model and its file: plain JSON, so that opening one runs nothing."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from ambler import locations
from ambler.core.recogniser import FEATURE_VERSION
from ambler.errors import InputError
from ambler.files import replacing
from ambler.model.features import DIRECTIONAL, INPUTS
from ambler.model.mixture import Mixture
from ambler_codegen import DeviceModel, Forest, Leaf, Network, Running, Split, Unit
from ambler_codegen.model import FASTEST_RUNNING, SLOWEST_RUNNING

FORMAT = "ambler-model"
FORMAT_VERSION = 2
MAX_FILE_BYTES = 4_000_000
SHIPPED = Path(__file__).with_name("shipped_model.json")

_INPUT_NAMES = {each: name for name, each in INPUTS.items()}
_SETTINGS = ("scored_answers", "stationary", "smoothing_windows", "least_confidence")
_Value = TypeVar("_Value")


@dataclass(frozen=True, repr=False)
class Model(DeviceModel):
    """`notes` tells people what it was trained on, and `mixture` lets another be built on it.
    Neither has a bearing on predictions or on `id`."""

    notes: Mapping[str, Any] = field(default_factory=dict, compare=False)
    mixture: Mixture | None = field(default=None, compare=False, kw_only=True)

    def __repr__(self) -> str:
        return f"<Model {self.id:08x}: {self.model_bytes:,} B, {', '.join(self.classes)}>"

    @property
    def input_names(self) -> tuple[str, ...]:
        """Empty for a model of the paper's five features."""
        return tuple(_INPUT_NAMES[each] for each in self.inputs)

    @property
    def depends_on_way_up(self) -> bool:
        return not self.inputs or not DIRECTIONAL.keys().isdisjoint(self.input_names)

    @property
    def tree(self) -> dict[str, str]:
        """Each answer's parent, if it has one."""
        pairs = zip(self.answers, self.parents, strict=True)
        return {child: self.answers[parent] for child, parent in pairs if parent}

    def with_running(self, steps_a_minute: int, amplitude_g: float) -> "Model":
        """The same model, with the line between jogging and running drawn elsewhere."""
        if self.running is None:
            raise InputError(f"Model {self.id:08x} has no rule for running. Train one on jogging.")
        return replace(self, running=running_from(steps_a_minute, amplitude_g))

    def save(self, path: str | Path) -> None:
        """In the oldest format that holds it, so that an earlier release still opens its own."""
        additions = {
            "on_foot": self.on_foot,
            "running": self.running,
            "network": self.network._asdict(),
            "mixture": self.mixture and self.mixture.as_json(),
        }
        is_first = self.feature_version == 1
        document = {
            "format": FORMAT,
            "version": 1 if is_first else FORMAT_VERSION,
            "id": f"{self.id:08x}",
            "notes": self.notes,
            "feature_version": self.feature_version,
            "inputs": self.input_names,
            "answers": self.answers,
            "parents": self.parents,
            "calibration": self.calibration,
            **{name: getattr(self, name) for name in _SETTINGS},
            "trees": self.forest.trees,
            **({} if is_first else additions),
        }
        lines = [
            f'"{key}": {json.dumps(value, separators=(",", ":"))}'
            for key, value in document.items()
        ]
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        document = _read_document(Path(path))
        try:
            model = cls(
                feature_version=document["feature_version"],
                inputs=tuple(INPUTS[name] for name in _each(str, document["inputs"])),
                forest=Forest(tuple(tuple(map(_node, tree)) for tree in document["trees"])),
                answers=_each(str, document["answers"]),
                parents=_each(int, document["parents"]),
                calibration=_each(int, document["calibration"]),
                notes=_each(dict, [document.get("notes", {})])[0],
                **_settings(document),
            )
            "".join(model.answers).encode()  # JSON can spell half a character; C cannot.
            if document["id"] != f"{model.id:08x}":
                raise ValueError("its contents do not match its id")
        except (KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: the model is damaged: {cause}. Train it again.") from None
        return model


def running_from(steps_a_minute: int, amplitude_g: float) -> Running:
    slowest, fastest = SLOWEST_RUNNING, FASTEST_RUNNING
    if not (
        slowest.steps_a_minute <= steps_a_minute <= fastest.steps_a_minute
        and slowest.amplitude_mg <= amplitude_g * 1000 <= fastest.amplitude_mg
    ):
        raise InputError(
            f"Running from {steps_a_minute} steps a minute and {amplitude_g:g} g: expected "
            f"{slowest.steps_a_minute} to {fastest.steps_a_minute} steps a minute, and 0 to "
            f"{fastest.amplitude_mg / 1000:g} g."
        )
    return Running(int(steps_a_minute), round(amplitude_g * 1000))


def workspace_model(workspace: str | Path | None = None) -> Path:
    return locations.workspace(workspace) / "model.json"


def find_model(
    model: Model | str | Path | None = None, workspace: str | Path | None = None
) -> Model:
    """The model given, else the workspace's, else the one shipped, which "shipped" also names."""
    if isinstance(model, Model):
        return model
    if model is None:
        own = workspace_model(workspace)
        model = own if own.exists() else SHIPPED
    elif str(model) == "shipped" and not Path(model).exists():
        model = SHIPPED
    return Model.load(model)


def _read_document(path: Path) -> dict[str, Any]:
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


def _each(kind: type[_Value], values: Any) -> tuple[_Value, ...]:
    if not isinstance(values, list) or any(type(value) is not kind for value in values):
        raise TypeError(f"expected {kind.__name__} values, found {str(values)[:40]}")
    return tuple(values)


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    settings = {name: _each(int, [document[name]])[0] for name in _SETTINGS}
    if document["version"] == 1:
        return settings
    network, running, mixture = document["network"], document["running"], document.get("mixture")
    hidden = tuple(
        Unit(_each(int, [bias])[0], _each(int, inputs), _each(int, classes))
        for bias, inputs, classes in network["hidden"]
    )
    on_foot, shift, votes = _each(int, [document["on_foot"], network["shift"], network["votes"]])
    return {
        **settings,
        "on_foot": on_foot,
        "network": Network(hidden, _each(int, network["biases"]), shift, votes),
        "running": None if running is None else Running._make(_each(int, running)),
        "mixture": None if mixture is None else Mixture.from_json(mixture, len(document["inputs"])),
    }


def _node(values: Any) -> Split | Leaf:
    numbers = _each(int, values)
    return Split._make(numbers) if len(numbers) == len(Split._fields) else Leaf._make(numbers)
