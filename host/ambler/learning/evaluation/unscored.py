"""Names the classes that were labelled but never tested, each with the reason and the remedy."""

from collections.abc import Sequence

from ambler.core.window import WINDOW_S
from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.dividing import SHORTEST_DIVIDED_S
from ambler.learning.evaluation.scoring import scored_as
from ambler.learning.streams import longest_unbroken_s
from ambler.learning.training.data import TrainingData
from ambler.model import Model
from ambler.signals.activities import members
from ambler.signals.recording import Recording

ADVISED_S = 30


def unscored_classes(
    data: TrainingData,
    model: Model,
    results: Sequence[HeldOutResult],
    held_wearers: Sequence[Recording],
) -> dict[str, str]:
    """For each labelled class that none of the results tested, why not and what to record.

    held_wearers: the recordings of the user's own wearers who were held out whole, if any were.
    """
    scored = {name for result in results for name in result.windows.activities}
    public = {span.activity for recording in data.public for span in recording.labels}
    reasons = {
        name: "No held-out wearer of the data sets has a whole window of it. "
        "Add recordings of it by more wearers."
        for name in model.classes
        if name in public
    }
    for name, longest_s in longest_unbroken_s(data.own).items():
        reasons[name] = _reason(name, longest_s, model, held_wearers)
    return {
        name: reason
        for name, reason in sorted(reasons.items())
        if scored_as(name, model, taught_only=False) not in scored
    }


def _reason(name: str, longest_s: float, model: Model, held_wearers: Sequence[Recording]) -> str:
    if not scored_as(name, model, taught_only=False):
        classes = ", ".join(members(name, model.classes, model.tree))
        return (
            f"It stands for several classes ({classes}), so no one prediction is the right one. "
            "Record and label those classes themselves."
        )
    if longest_s < WINDOW_S:
        return (
            f"None of its labels holds a whole window, which is {WINDOW_S:g} s of unbroken "
            f"samples. Record {ADVISED_S} s of it under one label."
        )
    if held_wearers:
        wearers = ", ".join(dict.fromkeys(repr(each.wearer) for each in held_wearers))
        has_labels = any(span.activity == name for each in held_wearers for span in each.labels)
        lack = "no label of it that holds a whole window" if has_labels else "no label of it"
        return (
            f"The held-out wearer ({wearers}) has {lack}. "
            f"Record {ADVISED_S} s of it by that wearer."
        )
    if longest_s < SHORTEST_DIVIDED_S:
        return (
            f"Its longest label holds {longest_s:g} s of unbroken samples, and it takes "
            f"{SHORTEST_DIVIDED_S:g} s to both learn from a label and test on it. "
            f"Record {ADVISED_S} s of it under one label."
        )
    return (
        "Samples are missing from its labels, so they could not be divided into a part to learn "
        f"from and a part to test on. Record {ADVISED_S} s of it without a break."
    )
