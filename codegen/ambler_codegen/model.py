"""Everything that the device needs to know of a model (see `ambler_model.h`)."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import Field, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from ambler_codegen.forest import MAX_INPUTS, MAX_TREES, Forest
from ambler_codegen.gestures import Gestures
from ambler_codegen.network import Network

DEFAULT_MODEL_BYTES = 10_000  # Leaves room in an Uno's flash for the whole firmware.
MAX_CLASSES = 32
MAX_ANSWERS = 255
CALIBRATION_POINTS = 17
INPUT_BYTES = 3
_NOW, _RECENT, _RELATIVE, _USUAL, _LASTING = range(5)  # the views
_Q7_PER_MG = 128 / 1000


class Input(NamedTuple):
    """One input of the forest, in the numbers of the core's enumerations."""

    view: int
    measure: int
    signal: int
    second_signal: int
    lag: int

    @property
    def keeps_recent(self) -> bool:
        """Whether it needs a mean over the last few windows."""
        return self.view in (_RECENT, _RELATIVE)

    @property
    def keeps_usual(self) -> bool:
        """Whether it needs a mean over the wearer's gait."""
        return self.view in (_RELATIVE, _USUAL)

    @property
    def is_lasting(self) -> bool:
        """Whether it is a mean over about twelve windows, which feature version 3 added."""
        return self.view == _LASTING

    @property
    def keeps_long_mean(self) -> bool:
        """Whether it takes two bytes of RAM, for a usual mean or a lasting one."""
        return self.keeps_usual or self.is_lasting

    def packed(self) -> bytes:
        """Its three bytes, as `ambler_model.h` describes them."""
        signals = self.signal * 16 + self.second_signal
        if self.is_lasting:
            return bytes([_NOW * 64 + self.measure, 128 + signals, self.lag])
        return bytes([self.view * 64 + self.measure, signals, self.lag])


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


def first_version_of(model_field: Field[Any]) -> int:
    """The feature version that introduced a field of `DeviceModel`."""
    return int(model_field.metadata.get("since", 1))


def pack_inputs(inputs: Iterable[Input]) -> bytes:
    """The table of inputs, three bytes each."""
    return b"".join(each.packed() for each in inputs)


def _expect(holds: bool, expected: str) -> None:
    if not holds:
        raise ValueError(f"expected {expected}")


@dataclass(frozen=True, repr=False)
class DeviceModel:
    """A model as the core runs it. Raises ValueError if it would take the core outside its arrays.

    inputs: empty for a model of the paper's five axial features.
    answers: `unknown`, then the classes, then their parents.
    scored_answers: how many of them, from the first, the forest scores.
    parents: each answer's parent; 0 for none.
    stationary: the answer given for a posture while the upright is not known; 0 for none.
    calibration: the confidence, of 255, at probabilities of 0, 16, ... 256.
    least_confidence: below it, the parent is named.
    on_foot: the parent of the classes that may teach the upright; 0 lets any regular movement.
    running: where jogging ends, for a model whose answers include both.
    gestures: found apart from the activities, so they suit any feature version.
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
    # A later field names the feature version that added it, which decides whether it is part of a
    # model's id and file. It is keyword-only, so that the earlier arguments keep their places.
    on_foot: int = field(default=0, kw_only=True, metadata={"since": 2})
    network: Network = field(default=Network(), kw_only=True, metadata={"since": 2})
    running: Running | None = field(default=None, kw_only=True, metadata={"since": 2})
    gestures: Gestures = field(default=Gestures(), kw_only=True)

    def __post_init__(self) -> None:
        self._check_sizes()
        self._check_version()
        if self.running:
            _expect({"jogging", "running"} <= set(self.answers), "jogging and running to name")
            _expect(self.running.is_in_range, "a rule for running within range")
        ancestors = list(range(len(self.answers)))
        for _ in self.answers:
            ancestors = [self.parents[answer] for answer in ancestors]
        if any(ancestors):
            raise ValueError("the answers' parents form a circle")
        self.forest.check(self.input_count, self.scored_answers)
        self.network.check(self.input_count, self.scored_answers)
        self.gestures.check()

    def _check_sizes(self) -> None:
        count = len(self.answers)
        references = (*self.parents, self.stationary, self.on_foot)
        confidences = (*self.calibration, self.least_confidence)
        votes = len(self.forest.trees) + self.network.votes
        _expect(len(self.inputs) <= MAX_INPUTS, f"at most {MAX_INPUTS} inputs")
        _expect(
            1 < self.scored_answers <= min(count, MAX_CLASSES + 1), f"1 to {MAX_CLASSES} classes"
        )
        _expect(
            len(set(self.answers)) == count <= MAX_ANSWERS,
            f"at most {MAX_ANSWERS} distinct answers",
        )
        _expect(
            len(self.parents) == count and all(0 <= answer < count for answer in references),
            "a parent for each answer",
        )
        _expect(
            len(self.calibration) == CALIBRATION_POINTS
            and all(0 <= byte <= 255 for byte in confidences),
            f"{CALIBRATION_POINTS} calibration bytes",
        )
        _expect(1 <= self.smoothing_windows <= 255, "1 to 255 smoothing windows")
        _expect(votes <= MAX_TREES, f"at most {MAX_TREES} votes")

    def _check_version(self) -> None:
        """Refuses a setting that only a later feature version would read."""
        if self.feature_version < 3:
            is_lasting = any(each.is_lasting for each in self.inputs)
            _expect(not is_lasting, "none of feature version 3's inputs")
        for each in fields(DeviceModel):
            since = first_version_of(each)
            if since > self.feature_version:
                is_unset = getattr(self, each.name) == each.default
                _expect(is_unset, f"none of feature version {since}'s settings")

    @property
    def running_rule(self) -> tuple[int, int, int, int]:
        """The four members of the core's `AmblerRunningRule`; zeros for a model without one."""
        if self.running is None:
            return 0, 0, 0, 0
        jogging, running = self.answers.index("jogging"), self.answers.index("running")
        return (
            jogging,
            running,
            self.running.steps_a_minute,
            round(self.running.amplitude_mg * _Q7_PER_MG),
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
        """The answers `biking`, which has no steps, and `standing`, which is not seated. Each is
        zero if the model lacks it."""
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
        """The tables that recognising activities needs in flash, by name."""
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
        # The packed bytes are left out, so that a better packing renames no stored model.
        tables = (self.inputs, self.forest.trees, self.answers, self.parents, self.calibration)
        settings = (
            self.scored_answers,
            self.stationary,
            self.smoothing_windows,
            self.least_confidence,
        )
        additions = [
            getattr(self, each.name)
            for each in fields(DeviceModel)
            if 1 < first_version_of(each) <= self.feature_version
        ]
        if self.gestures.names:
            additions.append(self.gestures)
        return zlib.crc32(json.dumps([self.feature_version, tables, settings, *additions]).encode())
