"""One training run, as both the command line and the dashboard start it.

The run chooses the base model and the recordings, holds some data out, and trains twice in the same
way. The validation model is trained without the held-out data and gives every score. The final
model is trained on everything and is put to use. An earlier model is scored on the same held-out
data, wherever that is fair. Gestures are then added to the final model, and have a score of their
own. The run writes nothing; `history` keeps what it produced.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ambler import locations
from ambler.learning.advice import advise, advise_on_gestures
from ambler.learning.evaluation.comparison import EarlierScore, HeldOutResult
from ambler.learning.evaluation.earlier import (
    EarlierModel,
    TrainedOn,
    renamed_classes,
    score_earlier,
)
from ambler.learning.evaluation.new_classes import NewClassCost, new_class_costs
from ambler.learning.evaluation.unscored import unscored_classes
from ambler.learning.evaluation.validation import OWN_TITLE, hold_out
from ambler.learning.gesture_run import GestureRun, activity_data, gesture_recordings, run_gestures
from ambler.learning.training import holds_a_window, require_a_window, train_by, untrained
from ambler.learning.training.copies import without_copies
from ambler.learning.training.data import TrainingData, gather
from ambler.learning.training.directions import directional_labels
from ambler.learning.training.recipe import Recipe, running_rule, size_limit
from ambler.model import SHIPPED, Model, find_model, running_from
from ambler.progress import Progress, no_progress, part
from ambler.readers import ReadOptions, datasets
from ambler.signals import activities
from ambler.signals.recording import Recording
from ambler_codegen import Running

NOTHING_HELD_OUT = "Nothing could be held out and scored, so this model's accuracy is not known."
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
    model_bytes, running_cadence, running_amplitude: None keeps the base's setting, or without a
        base takes the default.
    """

    workspace: str | Path | None = None
    sources: Sequence[str] = ()
    reading: ReadOptions | None = None
    with_labels: bool = False
    base: str | Path | None = None
    alone: bool = False
    features: str = "default"
    model_bytes: int | None = None
    seed: int = 0
    running_cadence: int | None = None
    running_amplitude: float | None = None

    @property
    def changes_settings(self) -> bool:
        """Whether it asks for a size or a rule for running."""
        settings = (self.model_bytes, self.running_cadence, self.running_amplitude)
        return any(each is not None for each in settings)


@dataclass(frozen=True)
class TrainingRun:
    """What a run produced.

    model: the final model.
    base: the model that the labels were added to, if any.
    data: the recordings that the final model was trained on.
    limit_bytes: the limit on its size.
    fitted: False if there was nothing to learn, so that the base was handed over untrained.
    validation: the model that was scored, or None if nothing could be held out.
    trained_on: what the validation model was trained on. It is None if that included files or a
        base model that a later run could not recognise.
    results: the scores on the user's own held-out labels, then those on public wearers.
    unscored: for each labelled class that no result tested, the reason and what to record.
    costs: how often each new class is named during the other activities.
    gestures: what became of the labels of gestures, or None if there were none.
    warnings: weaknesses of the labels, each with advice.
    """

    model: Model
    base: Model | None
    data: TrainingData
    limit_bytes: int
    fitted: bool = True
    validation: Model | None = None
    trained_on: TrainedOn | None = None
    results: Sequence[HeldOutResult] = ()
    unscored: Mapping[str, str] = field(default_factory=dict)
    costs: Mapping[str, NewClassCost] = field(default_factory=dict)
    gestures: GestureRun | None = None
    warnings: Sequence[str] = ()

    @property
    def has_a_score(self) -> bool:
        return bool(self.results or (self.gestures and self.gestures.held_out))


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
    data = without_copies(
        gather(sources, request.reading, request.workspace, with_labels=with_labels)
    )
    record = (earlier.trained_on if earlier else None) or TrainedOn()
    if gesture_recordings(data):
        run = _run_with_gestures(request, base, data, record, part(progress, 0.05, 1))
    else:
        run = _run_activities(request, base, data, record, part(progress, 0.05, 1))
    results = []
    for result in run.results:
        before = previous = None
        if run.base:
            before = score_earlier(EarlierModel(run.base), result, {})
        if earlier and earlier.final_id == run.model.id:
            previous = EarlierScore([], [], _SAME_MODEL)
        elif earlier:
            previous = score_earlier(earlier, result, renamed_classes(earlier, data, run.model))
        results.append(replace(result, before=before, previous=previous))
    return replace(run, results=results)


def _run_activities(
    request: TrainingRequest,
    base: Model | None,
    data: TrainingData,
    earlier: TrainedOn,
    progress: Progress,
) -> TrainingRun:
    limit_bytes, running = size_limit(request.model_bytes, base), _running(request, base)
    if base and not data.has_labels and (model := untrained(base, limit_bytes, running)):
        return TrainingRun(model, base, data, limit_bytes, fitted=False)
    require_a_window([*data.public, *data.own])
    tree = activities.load_tree(locations.workspace(request.workspace) / activities.FILE_NAME)
    recipe = Recipe(request.features, limit_bytes, request.seed, tree, running, base)
    return _train_and_validate(recipe, data, earlier, progress)


def _run_with_gestures(
    request: TrainingRequest,
    base: Model | None,
    data: TrainingData,
    earlier: TrainedOn,
    progress: Progress,
) -> TrainingRun:
    """Trains the activities, if their labels teach anything, and then adds the gestures."""
    of_activities = activity_data(data)
    has_activities = holds_a_window([*of_activities.public, *of_activities.own])
    if has_activities:
        run = _run_activities(request, base, of_activities, earlier, part(progress, 0, 0.7))
    else:
        if base is None:
            log.info("No activity is labelled, so the model takes the shipped model's activities.")
        start, nothing = base or Model.load(SHIPPED), TrainingData([], [], [])
        run = _run_activities(request, start, nothing, earlier, part(progress, 0, 0.1))
        run = replace(run, unscored=unscored_classes(of_activities, run.model, [], []))
    within = part(progress, 0.7 if has_activities else 0.1, 1)
    gestures = run_gestures(
        run.model, gesture_recordings(data), request.seed, within, required=not has_activities
    )
    return replace(
        run,
        model=gestures.model,
        data=data,
        fitted=True,
        gestures=gestures,
        unscored={**run.unscored, **gestures.unscored},
        warnings=[*run.warnings, *advise_on_gestures(gestures)],
    )


def _base_and_sources(request: TrainingRequest) -> tuple[Model | None, Sequence[str]]:
    if request.base:
        return find_model(request.base), request.sources
    if request.sources or request.alone:
        return None, request.sources
    if request.features == "default":
        return Model.load(SHIPPED), ()
    log.info("The shipped model has other features, so this trains on `default` instead.")
    return None, [datasets.DEFAULT]


def _running(request: TrainingRequest, base: Model | None) -> Running:
    """The rule for running, in which each figure that was not asked for stays as it was."""
    rule = running_rule(base)
    cadence, amplitude_g = request.running_cadence, request.running_amplitude
    return running_from(
        rule.steps_a_minute if cadence is None else cadence,
        rule.amplitude_mg / 1000 if amplitude_g is None else amplitude_g,
    )


def _train_and_validate(
    recipe: Recipe, data: TrainingData, earlier: TrainedOn, progress: Progress
) -> TrainingRun:
    base = recipe.base
    held = hold_out(data, base, earlier)
    model = _learn("Final model", recipe, data.public, data.own, part(progress, 0, 0.5))
    validation, results = None, []
    if held.exams:
        # The score must be for the kind of model that is kept. The final model chooses the kind,
        # because a choice made on part of the data could leave it unable to tell mirrored classes.
        same_kind = replace(recipe, directional=directional_labels(model))
        within = part(progress, 0.5, 0.95)
        validation = _learn("Validation model", same_kind, held.public, held.own, within)
        progress(0.95, "Scoring on held-out data")
        results = held.results(validation)

    costs = new_class_costs(model, base, data, results)
    on_own = next((each for each in results if each.title == OWN_TITLE), None)
    return TrainingRun(
        model,
        base,
        data,
        recipe.model_bytes,
        validation=validation,
        trained_on=held.trained_on,
        results=results,
        unscored=unscored_classes(data, model, results, held.held_wearers),
        costs=costs,
        warnings=advise(model, data.own, on_own, costs, alone=not (data.public or base)),
    )


def _learn(
    name: str,
    recipe: Recipe,
    public: Sequence[Recording],
    own: Sequence[Recording],
    progress: Progress,
) -> Model:
    # The user's recordings need extra weight only where public ones would drown them out.
    personal = own if public else ()
    return train_by(
        recipe, public or own, personal, lambda share, step: progress(share, f"{name}: {step}")
    )
