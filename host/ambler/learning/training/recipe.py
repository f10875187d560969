"""The settings for fitting a model, and their limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ambler.errors import InputError
from ambler.learning.training.selection import MODEL_BYTES_AN_INPUT
from ambler.model import Model
from ambler.model.features import FEATURE_SETS
from ambler.signals.activities import load_tree
from ambler_codegen import Input, Running
from ambler_codegen.model import DEFAULT_MODEL_BYTES, DEFAULT_RUNNING

MIN_MODEL_BYTES = 300
MAX_MODEL_BYTES = 32_256


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**32:
        raise InputError(f"seed {seed}: expected 0 to {2**32 - 1}.")


def check_model_bytes(model_bytes: int) -> None:
    if not MIN_MODEL_BYTES <= model_bytes <= MAX_MODEL_BYTES:
        raise InputError(
            f"A model of {model_bytes:,} B: --model-bytes takes {MIN_MODEL_BYTES} to "
            f"{MAX_MODEL_BYTES:,}, all the flash an Uno has; {DEFAULT_MODEL_BYTES:,} leaves "
            "room for the whole firmware."
        )


def size_limit(model_bytes: int | None, base: Model | None) -> int:
    """The limit on a model's size: the one given, else the base's own, else the default."""
    if model_bytes is not None:
        return model_bytes
    if base is None:
        return DEFAULT_MODEL_BYTES
    noted = base.notes.get("limit_bytes")
    if isinstance(noted, int) and noted >= base.model_bytes:
        return noted
    # An older model does not say what its limit was. This is enough for its size and its inputs.
    least = max(math.ceil(base.model_bytes / 100) * 100, len(base.inputs) * MODEL_BYTES_AN_INPUT)
    return min(max(least, MIN_MODEL_BYTES), MAX_MODEL_BYTES)


def running_rule(base: Model | None) -> Running:
    """The rule for running that holds unless another is given: the base's, else the default."""
    return base.running if base and base.running else DEFAULT_RUNNING


@dataclass(frozen=True)
class Recipe:
    """The settings for fitting one model, checked when they are made.

    tree: each activity's parent.
    running: the cadence and amplitude from which jogging is named running. None leaves that to
        `running_rule`.
    base: a model to add the labels to. Without one, a model is fitted from scratch.
    directional: the labels that get direction-aware features. None lets the data decide.
    """

    features: str = "default"
    model_bytes: int = DEFAULT_MODEL_BYTES
    seed: int = 0
    tree: Mapping[str, str] = field(default_factory=load_tree)
    running: Running | None = None
    base: Model | None = None
    directional: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.features not in FEATURE_SETS:
            raise InputError(f"features {self.features!r}: expected {' or '.join(FEATURE_SETS)}.")
        check_model_bytes(self.model_bytes)
        check_seed(self.seed)
        if self.base and self.features != "default":
            raise InputError(f"--features {self.features} cannot start from another model.")
        if self.base and not self.base.mixture:
            raise InputError(
                f"Model {self.base.id:08x} cannot be built on: it is from an earlier release, is "
                "very small, depends on the way up or was itself built on another. "
                "Use --base shipped."
            )

    @property
    def inputs(self) -> tuple[Input, ...]:
        """The features that training may choose from. The paper's fixed five give none."""
        return self.base.inputs if self.base else FEATURE_SETS[self.features]
