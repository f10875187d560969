"""A training run that also says how good its model is.

Two models are trained alike: a validation model without the held-out data, which is scored, and
the final model on everything, which is put to use.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ambler.learning.advice import advise
from ambler.learning.evaluation.comparison import HeldOutResult, score_windows
from ambler.learning.evaluation.holdout import SHORTEST_DIVIDED_S, divide_own, divide_wearers
from ambler.learning.training import train
from ambler.model import Model
from ambler.progress import Progress, no_progress, part
from ambler.signals.recording import Recording

NOTHING_HELD_OUT = (
    f"Nothing could be held out: that takes a label of {SHORTEST_DIVIDED_S:g} s or more. "
    "Label longer stretches and train again."
)
_SCORED = (
    "A validation model trained on the rest made these predictions, and the model in use was then "
    "trained the same way on everything."
)
_BY_LABEL = (
    f"About a third of each activity's labels was cut out. {_SCORED} The wearer and the day are "
    "the same as in training, so expect less on others."
)
_BY_WEARER = f"Every fifth wearer, {{}} in all, was left out. {_SCORED}"


@dataclass(frozen=True)
class Validated:
    """`validation` is None if nothing could be held out.

    trained_public, trained_own: what it was trained on; the latter in the order given.
    """

    model: Model
    validation: Model | None
    results: list[HeldOutResult]
    warnings: list[str]
    trained_public: list[Recording]
    trained_own: list[Recording]


def train_and_validate(
    public: Sequence[Recording],
    own: Sequence[Recording],
    progress: Progress = no_progress,
    *,
    stored: Sequence[int] = (),
    **settings: Any,
) -> Validated:
    """`stored` gives the ids of the user's own recordings, if they have any; `settings` are
    `train`'s."""

    def learn(
        name: str, within: Progress, public: Sequence[Recording], own: Sequence[Recording]
    ) -> Model:
        return train(
            public or own,
            personal=own if public else (),
            progress=lambda share, step: within(share, f"{name}: {step}"),
            **settings,
        )

    trained_own, own_tests, by_wearer = divide_own(own, stored)
    trained_public, unseen = divide_wearers(public)
    validation, results = None, []
    if own_tests or unseen:
        validation = learn("Validation model", part(progress, 0, 0.45), trained_public, trained_own)
        progress(0.45, "Scoring on held-out data")
        for tests, title, method in (
            (own_tests, "On your labels, held out", _BY_WEARER if by_wearer else _BY_LABEL),
            (unseen, "On unseen wearers", _BY_WEARER),
        ):
            if windows := score_windows(tests, validation):
                wearers = len({test.recording.wearer for test in tests})
                results.append(HeldOutResult(title, method.format(wearers), tests, windows))
    model = learn("Final model", part(progress, 0.5, 1), public, own)
    on_own = next((each for each in results if each.tests is own_tests), None)
    alone = not (public or settings.get("base"))
    warnings = advise(model, own, on_own, alone=alone)
    return Validated(model, validation, results, warnings, trained_public, trained_own)
