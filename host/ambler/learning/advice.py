"""Warns of weaknesses in the labels that a model was trained on, and says what to do."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ambler.learning.cleaning import is_new_class
from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.held_out_gestures import ADVISED_REPEATS, SPLIT_ADVICE
from ambler.learning.evaluation.new_classes import NewClassCost
from ambler.learning.evaluation.unscored import ADVISED_S
from ambler.learning.gesture_run import GestureRun
from ambler.model import Model
from ambler.signals.activities import BUILT_IN, STATIONARY, WALKING, lineage, members, near_name
from ambler.signals.names import GESTURE_PREFIX
from ambler.signals.recording import Recording
from ambler.signals.spans import join

LEAST_S = 20
SHORT_SPAN_S = 3
INSEPARABLE_SHARE = 0.25
COSTLY_SHARE = 0.05
ALIKE_SHARE = 0.5
LEAST_REPEATS = 5
LEFT_OUT_SHOWN = 20


def advise(
    model: Model,
    own: Sequence[Recording],
    held_out: HeldOutResult | None,
    costs: Mapping[str, NewClassCost],
    *,
    alone: bool,
) -> list[str]:
    """Returns the warnings about a user's own labels.

    held_out: the scores on the held-out part of those labels, if there was one.
    alone: whether the model learned from nothing but those labels.
    """
    lengths: dict[str, list[float]] = defaultdict(list)
    for recording in own:
        for name in dict.fromkeys(span.activity for span in recording.labels):
            spans = join(span for span in recording.labels if span.activity == name)
            lengths[name] += [span.end_s - span.start_s for span in spans]
    warnings = [*_name_warnings(lengths), *_length_warnings(model, lengths, alone)]
    if held_out:
        warnings += _confusion_warnings(model, held_out, lengths)
    warnings += _cost_warnings(costs, lengths)
    if directional := model.notes.get("directional"):
        warnings.append(
            f"Only the direction of movement tells {_listed(directional)} apart, so this model "
            "depends on the way up. Always wear the sensor as it was worn for these recordings."
        )
    return warnings


def advise_on_gestures(run: GestureRun) -> list[str]:
    """Returns the warnings about labels of gestures, starting with those that were left out."""
    warnings = [str(each) for each in run.left_out[:LEFT_OUT_SHOWN]]
    if more := len(run.left_out[LEFT_OUT_SHOWN:]):
        warnings.append(f"{more:,} more label(s) of gestures are left out too.")
    for name, count in run.examples.items():
        if count < LEAST_REPEATS:
            warnings.append(
                f"{GESTURE_PREFIX + name!r} was learned from only {count} label(s). "
                f"Record {ADVISED_REPEATS} repeats. {SPLIT_ADVICE}"
            )
    for name, counts in run.held_out.repeats.gestures.items() if run.held_out else ():
        label, often = repr(GESTURE_PREFIX + name), INSEPARABLE_SHARE * counts.labels
        if counts.confused >= often:
            [(other, _)] = counts.confused_with.most_common(1)
            warnings.append(
                f"{label} is often taken for {GESTURE_PREFIX + other!r}. Make the two differ "
                "more, in shape or in direction."
            )
        if counts.missed >= often:
            warnings.append(
                f"{label} is often missed. Make it larger and unlike everyday movements, hold "
                "the sensor the same way each time, and keep still just before and after it."
            )
        if counts.twice >= often:
            warnings.append(
                f"{label} often fires more than once. Bring your hand back slowly. {SPLIT_ADVICE}"
            )
    return warnings


def _name_warnings(lengths: Mapping[str, list[float]]) -> Iterator[str]:
    for name in filter(is_new_class, lengths):
        commoner = [other for other in lengths if sum(lengths[other]) > sum(lengths[name])]
        if meant := near_name(name, [*BUILT_IN, *commoner]):
            yield f"{name!r} is a class of its own. If you meant {meant!r}, {_merge(name, meant)}."


def _length_warnings(
    model: Model, lengths: Mapping[str, list[float]], alone: bool
) -> Iterator[str]:
    for name, spans in lengths.items():
        total = sum(spans)
        learned = name in model.answers or bool(members(name, model.classes, model.tree))
        if sum(length for length in spans if length < SHORT_SPAN_S) > total / 2:
            yield (
                f"Most of {name!r} is in labels under {SHORT_SPAN_S} s, so it "
                f"{'may be missed' if learned else 'was not learned'}. An activity goes on: label "
                f"{ADVISED_S} s of it at a stretch. If each label marks one gesture, "
                f"{_merge(name, GESTURE_PREFIX + name)}."
            )
        elif not learned:
            yield f"{name!r} was not learned: no 2 s of unbroken samples lie under its labels."
        elif total < LEAST_S and (alone or is_new_class(name)):
            yield f"{name!r} has only {total:.0f} s of labels. Label {ADVISED_S} s or more."


def _confusion_warnings(
    model: Model, held_out: HeldOutResult, lengths: Mapping[str, list[float]]
) -> Iterator[str]:
    reported: set[frozenset[str]] = set()
    for truth, predicted, _, share in held_out.windows.confusions():
        upright_unknown = predicted == STATIONARY and WALKING not in lengths
        key = frozenset([STATIONARY] if upright_unknown else [truth, predicted])
        if share < INSEPARABLE_SHARE or key in reported or truth not in model.answers:
            continue
        reported.add(key)
        if upright_unknown:
            yield (
                f"Postures are named only {STATIONARY!r} until the device has learned which way "
                "is up. Add 10 s of walking, with the sensor in the same place."
            )
            continue
        advice = "Label more of it, on another occasion too."
        if predicted in model.classes and predicted not in lineage(truth, model.tree):
            source, target = sorted([truth, predicted], key=is_new_class, reverse=True)
            merge = _merge(source, target)
            advice = f"Label more of both, wear the sensor where they differ, or {merge}."
        yield f"{share:.0%} of held-out {truth!r} was taken for {predicted!r}. {advice}"


def _cost_warnings(
    costs: Mapping[str, NewClassCost], lengths: Mapping[str, list[float]]
) -> Iterator[str]:
    """Warns of new classes that may displace an activity which has no labels to defend it."""
    for name, cost in costs.items():
        taken = cost.synthetic | cost.held_out
        at_risk = {each for each, share in taken.items() if share >= COSTLY_SHARE}
        at_risk |= {each for each, share in cost.resembles.items() if share >= ALIKE_SHARE}
        if names := ", ".join(map(repr, sorted(at_risk - set(lengths)))):
            yield (
                f"{name!r} resembles {names}, so it may be named then too. Label {ADVISED_S} s of "
                f"your own {names}, with the sensor in the same place. The model can then learn "
                "the difference, and the score will show it."
            )


def _merge(source: str, target: str) -> str:
    return f"run `host classes merge {shlex.quote(source)} {shlex.quote(target)}`"


def _listed(names: Sequence[str]) -> str:
    listed = " and ".join(map(repr, names))
    return listed if len(names) > 1 else f"{listed} and the other classes"
