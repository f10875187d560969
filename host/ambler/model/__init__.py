"""A trained model, and where to find the one in use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ambler import locations
from ambler.errors import InputError
from ambler.files import replacing
from ambler.model.document import document_text, model_arguments, read_document
from ambler.model.features import DIRECTIONAL, INPUT_NAMES
from ambler.model.mixture import Mixture
from ambler_codegen import DeviceModel, Running
from ambler_codegen.model import FASTEST_RUNNING, SLOWEST_RUNNING

SHIPPED = Path(__file__).with_name("shipped_model.json")


@dataclass(frozen=True, repr=False)
class Model(DeviceModel):
    """A trained model: what the device needs, and two fields that affect no prediction, nor `id`.

    notes: tells people what it was trained on.
    mixture: a summary of its training data, which lets another model be built on it.
    """

    notes: Mapping[str, Any] = field(default_factory=dict, compare=False)
    mixture: Mixture | None = field(default=None, compare=False, kw_only=True)

    def __repr__(self) -> str:
        names = [*self.classes, *(f"gesture:{name}" for name in self.gestures.names)]
        return f"<Model {self.id:08x}: {self.model_bytes:,} B, {', '.join(names)}>"

    @property
    def input_names(self) -> tuple[str, ...]:
        """The names of its inputs. Empty for a model of the paper's five features."""
        return tuple(INPUT_NAMES[each] for each in self.inputs)

    @property
    def depends_on_way_up(self) -> bool:
        """Whether any of its inputs changes when the sensor is turned."""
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
        """Writes the model as JSON, in the oldest format that holds it."""
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(document_text(self, self.notes, self.mixture).encode())

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """Reads a model's file. Raises InputError if it is damaged, or of a later version."""
        document = read_document(Path(path))
        try:
            model = cls(**model_arguments(document))
            # Encoding refuses a lone surrogate, which C cannot hold.
            "".join(model.answers + model.gestures.names).encode()
            if document["id"] != f"{model.id:08x}":
                raise ValueError("its contents do not match its id")
        except (KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: the model is damaged: {cause}. Train it again.") from None
        return model


def running_from(steps_a_minute: int, amplitude_g: float) -> Running:
    """The rule for running from a user's figures. Raises InputError if they are out of range."""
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
    """Where a workspace keeps its own model, whether or not it has one."""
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
