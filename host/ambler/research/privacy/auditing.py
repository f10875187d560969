"""Measures how well wearers can be named, as recorded and after each disguise."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ambler import sources
from ambler.arguments import checked
from ambler.errors import InputError
from ambler.learning.training import train
from ambler.model import Model, find_model
from ambler.progress import Progress
from ambler.research.privacy.attack import Exposure, attack
from ambler.research.privacy.baselines import BASELINES
from ambler.research.privacy.exporting import DEFAULT_DONORS
from ambler.research.privacy.stand_in import KEEP, choose_stand_in
from ambler.research.privacy.timeline import timelines
from ambler.research.privacy.trials import Trials, split_trials
from ambler.signals.recording import Recording
from ambler.workbench import Runner

AS_RECORDED = "as recorded"
ANONYMISED = {keep: f"anonymised, keeping {keep.replace('-', ' ')}" for keep in KEEP}


@dataclass(frozen=True)
class Audit:
    """The result of `audit`.

    chance: the accuracy of naming a wearer at random.
    versions: what each version of the recordings gives away, starting with "as recorded".
    divided: how many recordings had no second trial, so that attackers learned from their start.
    recogniser: where the anonymiser's model came from; empty if nothing was anonymised.
    """

    wearers: int
    chance: float
    divided: int
    recogniser: str
    versions: dict[str, Exposure]


@checked
def audit(
    recordings: Iterable[Recording],
    *,
    trade_off: bool = False,
    model: Model | str | Path | None = None,
    runner: Runner | None = None,
    workspace: str | Path | None = None,
) -> Audit:
    """Measures how well wearers can be identified from their recordings.

    Four kinds of attacker learn each wearer from some trials, and name them in others.

    trade_off: also measures `anonymise` and simpler disguises, retraining the attackers on each.
    model: the model that the anonymiser uses. Without it, one is trained on the trials that the
        attackers learn from, if they are labelled.
    """
    runner = runner or Runner()
    recordings = [
        replace(each, wearer=each.wearer or f"{each.name or 'recording'} #{number}")
        for number, each in enumerate(recordings, start=1)
        if len(each) > 1
    ]
    if (count := len({each.wearer for each in recordings})) < 2:
        raise InputError(
            f"Telling wearers apart takes two or more, and these recordings have {count}. "
            "Add other people's, or a public data set such as motionsense."
        )
    trials = split_trials(recordings)
    versions = {AS_RECORDED: attack(trials.known, trials.later, runner, AS_RECORDED)}
    origin = ""
    if trade_off:
        model, donors, origin = _anonymiser(trials.known, model, workspace, runner.progress)
        for name, (known, later) in _disguises(trials, model, donors):
            versions[name] = attack(known, later, runner, name)
    wearers = len(versions[AS_RECORDED].wearers)
    return Audit(wearers, 1 / wearers, trials.divided, origin, versions)


def _anonymiser(
    known: list[Recording],
    model: Model | str | Path | None,
    workspace: str | Path | None,
    progress: Progress,
) -> tuple[Model, Sequence[Recording], str]:
    """The anonymiser's model, the donors of its stand-in, and the model's origin in words."""
    labelled = len({span.activity for each in known for span in each.labels}) > 1
    if model is None and labelled:
        return train(known, progress=progress), known, "a model trained on the known trials only"
    model = find_model(model, workspace)
    origin = f"model {model.id:08x}; if it was trained on the later trials, activity is flattered"
    return model, [*known, *sources.load(DEFAULT_DONORS)], origin


def _disguises(
    trials: Trials, model: Model, donors: Sequence[Recording]
) -> Iterator[tuple[str, list[list[Recording]]]]:
    """Yields each disguise's name, with the known and the later trials in that disguise."""
    sides = [[each for each in side if len(each) > 1] for side in (trials.known, trials.later)]
    stand_in = choose_stand_in(donors, model)
    recognised = [list(zip(side, timelines(side, model), strict=True)) for side in sides]
    for keep, name in ANONYMISED.items():
        # The true wearer and labels are put back only to be scored against.
        yield (
            name,
            [
                [
                    replace(stand_in.perform(parts, keep), wearer=each.wearer, labels=each.labels)
                    for each, parts in side
                ]
                for side in recognised
            ],
        )
    rng = np.random.default_rng(0)
    for name, disguise in BASELINES.items():
        yield name, [[disguise(each, rng) for each in side] for side in sides]
