"""What a study is given, and what it hands back."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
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
    """How a study is to run: where, on which data sets, and whether on a fraction of the data."""

    runner: Runner
    out: Path
    quick: bool
    data: tuple[str, ...]

    def size(self, full: _Value, quick: _Value) -> _Value:
        """Chooses between the values for a full run and for a quick one."""
        return quick if self.quick else full

    def run(self, step: str, experiments: Mapping[_Key, Experiment]) -> dict[_Key, Outcome]:
        return run_experiments(experiments, self.runner, step)

    def compare(
        self, step: str, trials: Mapping[_Key, _Trial], splits: Mapping[_Split, Sequence[Fold]]
    ) -> dict[tuple[_Key, _Split], Outcome]:
        """Runs every trial, which is a classifier with its values and target, on every split."""
        pairs = product(trials, splits)
        return self.run(step, {(t, s): Experiment(*trials[t], splits[s]) for t, s in pairs})

    def data_sets(self, usual: Sequence[str], if_at_hand: Sequence[str]) -> list[str]:
        """The data sets to run on: those asked for, else the usual ones and any others at hand."""
        known = [*usual, *if_at_hand]
        for name in self.data:
            if name not in known:
                raise InputError(f"--data {name}: this study runs on {', '.join(known)}.")
        return list(dict.fromkeys(self.data)) or [*usual, *filter(datasets.at_hand, if_at_hand)]

    def data_set(self, own: str, stand_in: str) -> str:
        """The data set asked for, else the paper's own if it is at hand, else its stand-in."""
        if len(self.data) > 1:
            raise InputError(f"--data: this study runs on one of {own} and {stand_in} at a time.")
        return self.data_sets([stand_in], [own])[-1]


@dataclass(frozen=True)
class HeadlineRow:
    """One of the paper's figures beside ours.

    ours: measured by the paper's protocol.
    unseen_wearers: measured on wearers who were left out of training.
    """

    measure: str
    paper: float | str | None
    ours: float | None
    unseen_wearers: float | None


@dataclass(frozen=True)
class StudyResult:
    """Everything that a study's report says.

    paper: the citation.
    standing: a sentence on whether the run reproduces the paper, or only borrows its method.
    differences: how the method departs from the paper's, by topic.
    """

    title: str
    paper: str
    data: Sequence[str]
    papers_own_data: bool
    standing: str
    headline: Sequence[HeadlineRow]
    differences: Mapping[str, str]
    sections: Sequence[Section]


def headline_rows(headline: Sequence[HeadlineRow]) -> list[Sequence[object]]:
    """The headline as a table, whose first row is its header."""
    rows = [(each.measure, each.paper, each.ours, each.unseen_wearers) for each in headline]
    return [("Measure", "Paper", "Ours", "Ours, unseen wearers"), *rows]


def standing(used: str, own: str, is_own: bool) -> str:
    """Says whether a run used `own`, the paper's data, or had `used` stand in for it."""
    if is_own:
        return f"This run uses {own}, the paper's own data."
    return (
        f"This is not a reproduction: {used} stands in for the paper's {own}. "
        "The paper's figures are shown for orientation, and are not comparable with ours."
    )


def first_wearers(recordings: Sequence[Recording], count: int | None) -> list[Recording]:
    """The recordings of the first `count` wearers, or of all if `count` is None."""
    kept = list(dict.fromkeys(each.wearer for each in recordings))[:count]
    return [each for each in recordings if each.wearer in kept]
