"""Everything that the device needs to know of a model (see `ambler_model.h`)."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

from ambler_codegen.forest import MAX_INPUTS, MAX_TREES, Forest
from ambler_codegen.network import Network

DEFAULT_MODEL_BYTES = 10_000  # Leaves room in an Uno's flash for the whole firmware.
MAX_CLASSES = 32
MAX_ANSWERS = 255
CALIBRATION_POINTS = 17
INPUT_BYTES = 3
_FIRST_VIEW_OF_USUAL_GAIT = 2


class Input(NamedTuple):
    """One input of the forest, in the numbers of the core's enumerations."""

    view: int
    measure: int
    signal: int
    second_signal: int
    lag: int

    @property
    def keeps_usual(self) -> bool:
        """Whether it needs a mean over the wearer's gait."""
        return self.view >= _FIRST_VIEW_OF_USUAL_GAIT


class Running(NamedTuple):
    """Jogging at or above both figures is named running.

    amplitude_mg: the standard deviation of the total acceleration, in thousandths of a g.
    """

    steps_a_minute: int
    amplitude_mg: int

    @property
    def is_in_range(self) -> bool:
        limits = zip(SLOWEST_RUNNING, self, FASTEST_RUNNING, strict=True)
        return all(least <= figure <= most for least, figure, most in limits)


SLOWEST_RUNNING, FASTEST_RUNNING = Running(120, 0), Running(250, 1990)
DEFAULT_RUNNING = Running(170, 700)


def pack_inputs(inputs: Iterable[Input]) -> bytes:
    return b"".join(
        bytes([each.view * 64 + each.measure, each.signal * 16 + each.second_signal, each.lag])
        for each in inputs
    )


@dataclass(frozen=True, repr=False)
class DeviceModel:
    """Raises ValueError for anything that would take the core outside its arrays.

    inputs: empty for a model of the paper's five axial features.
    answers: `unknown`, then the classes, then their parents.
    scored_answers: how many of them, from the first, the forest scores.
    parents: each answer's parent; 0 for none.
    stationary: the answer given for a posture while the upright is not known; 0 for none.
    calibration: the confidence, of 255, at probabilities of 0, 16, ... 256.
    least_confidence: below it, the parent is named.
    on_foot: the answer over the classes that may teach the upright; 0 lets any regular movement.
    running: where jogging ends, for a model whose answers include both.
    """

    AXIAL_INPUTS: ClassVar[int] = 5

    feature_version: int
    inputs: tuple[Input, ...]
    forest: Forest
    answers: tuple[str, ...]
    scored_answers: int
    parents: tuple[int, ...]
    stationary: int
    calibration: tuple[int, ...]
    smoothing_windows: int
    least_confidence: int
    # Since feature version 2. By keyword, so that the arguments before them keep their places.
    on_foot: int = field(default=0, kw_only=True)
    network: Network = field(default=Network(), kw_only=True)
    running: Running | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        count = len(self.answers)
        promises = {
            f"at most {MAX_INPUTS} inputs": len(self.inputs) <= MAX_INPUTS,
            f"1 to {MAX_CLASSES} classes": 1 < self.scored_answers <= min(count, MAX_CLASSES + 1),
            f"at most {MAX_ANSWERS} distinct answers": len(set(self.answers))
            == count
            <= MAX_ANSWERS,
            "a parent for each answer": len(self.parents) == count
            and all(
                0 <= answer < count for answer in (*self.parents, self.stationary, self.on_foot)
            ),
            f"{CALIBRATION_POINTS} calibration bytes": len(self.calibration) == CALIBRATION_POINTS
            and all(0 <= byte <= 255 for byte in (*self.calibration, self.least_confidence)),
            "1 to 255 smoothing windows": 1 <= self.smoothing_windows <= 255,
            f"at most {MAX_TREES} votes": len(self.forest.trees) + self.network.votes <= MAX_TREES,
            "none of feature version 2's settings": self.feature_version > 1
            or self._additions == (0, Network(), None),
            "jogging and running to name": not self.running
            or {"jogging", "running"} <= set(self.answers),
            "a rule for running within range": not self.running or self.running.is_in_range,
        }
        for promise, kept in promises.items():
            if not kept:
                raise ValueError(f"expected {promise}")
        ancestors = list(range(count))
        for _ in range(count):
            ancestors = [self.parents[answer] for answer in ancestors]
        if any(ancestors):
            raise ValueError("the answers' parents form a circle")
        self.forest.check(self.input_count, self.scored_answers)
        self.network.check(self.input_count, self.scored_answers)

    @property
    def _additions(self) -> tuple[int, Network, Running | None]:
        return self.on_foot, self.network, self.running

    @property
    def running_rule(self) -> tuple[int, int, int, int]:
        """As the core's `AmblerRunningRule`."""
        if self.running is None:
            return 0, 0, 0, 0
        jogging, running = self.answers.index("jogging"), self.answers.index("running")
        return (
            jogging,
            running,
            self.running.steps_a_minute,
            round(self.running.amplitude_mg * 0.128),
        )

    @property
    def lookalikes(self) -> tuple[int, ...]:
        """The two answers between which a narrow lead names their parent; zeros for none."""
        pair = ("sitting", "lying")
        if self.feature_version == 1 or not set(pair) <= set(self.classes):
            return 0, 0
        return tuple(map(self.answers.index, pair))

    @property
    def biking_and_standing(self) -> tuple[int, ...]:
        """The answers with a rhythm but no steps, and at rest but not sedentary; zero for none."""
        names = ("biking", "standing")
        return tuple(self.answers.index(name) if name in self.answers else 0 for name in names)

    @property
    def classes(self) -> tuple[str, ...]:
        """The activities that the model was trained to tell apart."""
        return self.answers[1 : self.scored_answers]

    @property
    def input_count(self) -> int:
        return len(self.inputs) or self.AXIAL_INPUTS

    @cached_property
    def tables(self) -> dict[str, bytes]:
        """All that the model puts into flash."""
        return {
            "nodes": self.forest.packed_nodes(),
            "palette": self.forest.packed_palette(),
            "inputs": pack_inputs(self.inputs),
            "parents": bytes(self.parents),
            "calibration": bytes(self.calibration),
            "network": self.network.packed(),
        }

    @property
    def model_bytes(self) -> int:
        return sum(map(len, self.tables.values()))

    @cached_property
    def id(self) -> int:
        """A 32-bit checksum of all that decides the model's predictions."""
        # Of the meaning, not of the packed bytes: a better packing must not rename stored models.
        tables = (self.inputs, self.forest.trees, self.answers, self.parents, self.calibration)
        settings = (
            self.scored_answers,
            self.stationary,
            self.smoothing_windows,
            self.least_confidence,
        )
        additions = self._additions if self.feature_version > 1 else ()
        return zlib.crc32(json.dumps([self.feature_version, tables, settings, *additions]).encode())
