"""One training run, as both the command line and the dashboard start it.

The run chooses the base model and the recordings, holds some data out, and trains twice in the same
way. The validation model is trained without the held-out data and gives every score. The final
model is trained on everything and is put to use. An earlier model is scored on the same held-out
data, wherever that is fair. The run writes nothing; `history` keeps what it produced.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ambler import locations
from ambler.learning.advice import advise
from ambler.learning.evaluation.comparison import EarlierScore, HeldOutResult
from ambler.learning.evaluation.earlier import (
    EarlierModel,
    TrainedOn,
    is_shipped,
    renamed_classes,
    score_earlier,
)
from ambler.learning.evaluation.holdout import (
    SHORTEST_DIVIDED_S,
    Division,
    HeldOutRecording,
    divide_own,
    divide_wearers,
    score_held_out,
)
from ambler.learning.training import train
from ambler.learning.training.data import TrainingData, gather
from ambler.model import SHIPPED, Model, find_model
from ambler.progress import Progress, no_progress, part
from ambler.readers import ReadOptions, datasets
from ambler.signals import activities
from ambler.signals.recording import Recording
from ambler.signals.spans import subtract
from ambler_codegen.model import DEFAULT_MODEL_BYTES, DEFAULT_RUNNING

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
_BY_WEARER = "Every fifth wearer, {wearers} in all, was left out. " + _SCORED
_SAME_MODEL = "Training gave the model that was already in use, so there is nothing to compare."

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class TrainingRequest:
    """What a user asks of a run. The fields mean what the flags of `host train` mean.

    sources: the data sets, files or stored recordings to learn from. With none, the workspace's
        labels are added to the shipped model.
    with_labels: learn from the workspace's labels as well as from `sources`.
    base: the file of a model to add the labels to, or "shipped".
    alone: use no base, even though there are no `sources`.
    running: the steps a minute and the amplitude in g from which jogging is named running.
    """

    workspace: str | Path | None = None
    sources: Sequence[str] = ()
    reading: ReadOptions | None = None
    with_labels: bool = False
    base: str | Path | None = None
    alone: bool = False
    features: str = "default"
    model_bytes: int = DEFAULT_MODEL_BYTES
    seed: int = 0
    running: tuple[int, float] = (
        DEFAULT_RUNNING.steps_a_minute,
        DEFAULT_RUNNING.amplitude_mg / 1000,
    )


@dataclass(frozen=True)
class TrainingRun:
    """What a run produced.

    model: the final model.
    base: the model that the labels were added to, if any.
    data: the recordings that the final model was trained on.
    fitted: False if there was nothing to learn, so that the base was handed over untrained.
    validation: the model that was scored, or None if nothing could be held out.
    trained_on: what the validation model was trained on. It is None if that included files or a
        base model that a later run could not recognise.
    results: the scores on the user's own held-out labels, then those on unseen public wearers.
    warnings: weaknesses of the labels, each with advice.
    """

    model: Model
    base: Model | None
    data: TrainingData
    fitted: bool = True
    validation: Model | None = None
    trained_on: TrainedOn | None = None
    results: Sequence[HeldOutResult] = ()
    warnings: Sequence[str] = ()


def run_training(
    request: TrainingRequest,
    progress: Progress = no_progress,
    earlier: EarlierModel | None = None,
) -> TrainingRun:
    """Trains a model and scores it on held-out data.

    earlier: the model that the new one replaces. What was held out from it stays held out.
    """
    progress(0, "Reading recordings")
    base, sources = _base_and_sources(request)
    with_labels = request.with_labels or not request.sources
    data = gather(sources, request.reading, request.workspace, with_labels=with_labels)
    if base and data.is_empty and base.model_bytes <= request.model_bytes:
        model = base.with_running(*request.running) if base.running else base
        return TrainingRun(model, base, data, fitted=False)

    record = earlier.trained_on if earlier else None
    run = _train_and_validate(request, base, data, record or TrainedOn(), part(progress, 0.05, 1))
    results = []
    for result in run.results:
        before = previous = None
        if base and not request.base:
            before = score_earlier(EarlierModel(base), result, {})
        if earlier and earlier.final_id == run.model.id:
            previous = EarlierScore([], [], _SAME_MODEL)
        elif earlier:
            previous = score_earlier(earlier, result, renamed_classes(earlier, data, run.model))
        results.append(replace(result, before=before, previous=previous))
    return replace(run, results=results)


def _base_and_sources(request: TrainingRequest) -> tuple[Model | None, Sequence[str]]:
    if request.base:
        return find_model(request.base), request.sources
    if request.sources or request.alone:
        return None, request.sources
    if request.features == "default":
        return Model.load(SHIPPED), ()
    log.info("The shipped model has other features, so this trains on `default` instead.")
    return None, [datasets.DEFAULT]


def _train_and_validate(
    request: TrainingRequest,
    base: Model | None,
    data: TrainingData,
    earlier: TrainedOn,
    progress: Progress,
) -> TrainingRun:
    tree = activities.load_tree(locations.workspace(request.workspace) / activities.FILE_NAME)

    def learn(
        name: str, within: Progress, public: Sequence[Recording], own: Sequence[Recording]
    ) -> Model:
        # The user's recordings need extra weight only where public ones would drown them out.
        return train(
            public or own,
            personal=own if public else (),
            features=request.features,
            model_bytes=request.model_bytes,
            seed=request.seed,
            activities=tree,
            progress=lambda share, step: within(share, f"{name}: {step}"),
            running=request.running,
            base=base,
        )

    divisions = [earlier.division_of(entry) for entry in data.entries]
    trained_own, own_tests, by_wearer = divide_own(data.own, data.entries, divisions)
    trained_public, public_tests = divide_wearers(data.public)
    validation = on_own = on_public = None
    if own_tests or public_tests:
        validation = learn("Validation model", part(progress, 0, 0.45), trained_public, trained_own)
        progress(0.45, "Scoring on held-out data")
        own_method = _BY_WEARER if by_wearer else _BY_LABEL
        on_own = _result("On your labels, held out", own_method, own_tests, validation)
        on_public = _result("On unseen wearers", _BY_WEARER, public_tests, validation)
    model = learn("Final model", part(progress, 0.5, 1), data.public, data.own)

    trained_on = None
    if all(data.entries) and (base is None or is_shipped(base)):
        trained_on = _record_of(data, trained_own, trained_public)
    return TrainingRun(
        model,
        base,
        data,
        validation=validation,
        trained_on=trained_on,
        results=[each for each in (on_own, on_public) if each],
        warnings=advise(model, data.own, on_own, alone=not (data.public or base)),
    )


def _record_of(
    data: TrainingData, trained_own: Sequence[Recording], trained_public: Sequence[Recording]
) -> TrainedOn:
    divisions, first_us = {}, {}
    for entry, whole, trained in zip(data.entries, data.own, trained_own, strict=True):
        if entry:
            divisions[entry.key] = Division(trained.labels, subtract(whole.labels, trained.labels))
            first_us[entry.key] = entry.first_us
    return TrainedOn(divisions, sorted({each.wearer for each in trained_public}), first_us)


def _result(
    title: str, method: str, tests: Sequence[HeldOutRecording], model: Model
) -> HeldOutResult | None:
    """The model's scores on `tests`, or None if they hold no window that can be scored."""
    if not tests:
        return None
    windows = score_held_out(tests, model)
    if not len(windows):
        return None
    wearers = len({test.recording.wearer for test in tests})
    return HeldOutResult(title, method.format(wearers=wearers), tests, windows)
