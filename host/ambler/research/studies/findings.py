"""What a study is given, and what it hands back."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import astuple, dataclass
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from ambler.errors import InputError
from ambler.readers import datasets
from ambler.reports.page import Section
from ambler.signals.recording import Recording
from ambler.workbench import Experiment, Fold, Outcome, Runner, run_experiments

_Value = TypeVar("_Value")
_Key = TypeVar("_Key", bound=Hashable)
_Split = TypeVar("_Split", bound=Hashable)
_Trial = tuple[Any, Any, Any]  # An experiment's classifier, values and target.


@dataclass(frozen=True)
class Setting:
    runner: Runner
    out: Path
    quick: bool
    data: tuple[str, ...]

    def size(self, full: _Value, quick: _Value) -> _Value:
        return quick if self.quick else full

    def run(self, step: str, experiments: Mapping[_Key, Experiment]) -> dict[_Key, Outcome]:
        return run_experiments(experiments, self.runner, step)

    def compare(
        self, step: str, trials: Mapping[_Key, _Trial], splits: Mapping[_Split, Sequence[Fold]]
    ) -> dict[tuple[_Key, _Split], Outcome]:
        """Runs every trial on every split."""
        pairs = product(trials, splits)
        return self.run(step, {(t, s): Experiment(*trials[t], splits[s]) for t, s in pairs})

    def several(self, usual: Sequence[str], if_at_hand: Sequence[str]) -> list[str]:
        """The data sets to run on: those asked for, else the usual ones and any others at hand."""
        known = [*usual, *if_at_hand]
        for name in self.data:
            if name not in known:
                raise InputError(f"--data {name}: this study runs on {', '.join(known)}.")
        return list(dict.fromkeys(self.data)) or [*usual, *filter(datasets.at_hand, if_at_hand)]

    def one(self, own: str, stand_in: str) -> str:
        """The data set asked for, else the paper's own if it is at hand, else its stand-in."""
        if len(self.data) > 1:
            raise InputError(f"--data: this study runs on one of {own} and {stand_in} at a time.")
        return self.several([stand_in], [own])[-1]


@dataclass(frozen=True)
class HeadlineRow:
    """`ours` follows the paper's protocol; `unseen_wearers` leaves wearers out of training."""

    measure: str
    paper: float | str | None
    ours: float | None
    unseen_wearers: float | None


@dataclass(frozen=True)
class StudyResult:
    """standing: whether this reproduces the paper, or only borrows its method."""

    title: str
    paper: str
    data: Sequence[str]
    papers_own_data: bool
    standing: str
    headline: Sequence[HeadlineRow]
    differences: Mapping[str, str]
    sections: Sequence[Section]


def headline_rows(headline: Sequence[HeadlineRow]) -> list[Sequence[object]]:
    return [("Measure", "Paper", "Ours", "Ours, unseen wearers"), *map(astuple, headline)]


def standing(used: str, own: str, is_own: bool) -> str:
    if is_own:
        return f"This run uses {own}, the paper's own data."
    return (
        f"This is not a reproduction: {used} stands in for the paper's {own}. "
        "The paper's figures are shown for orientation, and are not comparable with ours."
    )


def first_wearers(recordings: Sequence[Recording], count: int | None) -> list[Recording]:
    kept = list(dict.fromkeys(each.wearer for each in recordings))[:count]
    return [each for each in recordings if each.wearer in kept]
