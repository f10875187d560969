"""The whole path in one go: train, export, simulate, report."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ambler.analysis.prediction import predict
from ambler.analysis.simulation import Simulation, simulate
from ambler.device.exporting import export
from ambler.errors import MissingToolError
from ambler.learning.evaluation import evaluate
from ambler.learning.evaluation.report import write_evaluation, write_training
from ambler.learning.streams import group_by_wearer
from ambler.learning.training import train
from ambler.model import Model
from ambler.progress import Progress, no_progress
from ambler.readers.datasets import DatasetUnavailableError
from ambler.signals.recording import Recording
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ
from ambler.signals.synthetic import synthetic_recording
from ambler.sources import load

# The demo uses only two of the default sets. All would take minutes, and some have no download.
_SOURCES = ("motionsense", "dsads:chest")
_SYNTHETIC_WEARERS = 7
_PLAYED = ("walking", "jogging", "standing", "sitting")
_SAMPLES_EACH = 15 * RATE_HZ

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demonstration:
    """What the demo made and measured.

    played, predicted: the activities that were played, and the prediction for each window.
    accuracy: on the one wearer left out of training; None for synthetic signals.
    simulation: None if its tools are missing; `left_out` then says how to get them.
    """

    synthetic: bool
    model: Model
    project: Path
    report: Path
    wearer: str
    played: tuple[str, ...]
    simulation: Simulation | None
    accuracy: float | None
    predicted: tuple[str, ...]
    left_out: str | None


def demonstrate(folder: Path, progress: Progress = no_progress) -> Demonstration:
    """Runs the demo. It writes only into `folder`, so the user's model and header are untouched."""
    try:
        recordings, synthetic = [each for name in _SOURCES for each in load(name)], False
    except DatasetUnavailableError as error:
        log.warning("%s\nCarrying on with synthetic signals, which say nothing of accuracy.", error)
        recordings = [synthetic_recording(wearer) for wearer in range(_SYNTHETIC_WEARERS)]
        synthetic = True
    wearer = recordings[0].wearer
    held_out = [each for each in recordings if each.wearer == wearer]

    log.info("Training on every wearer but %s", wearer)
    model = train([each for each in recordings if each.wearer != wearer], progress=progress)
    model.save(folder / "model.json")
    log.info("Building the Uno firmware, and playing %s to it", wearer)
    project = export(model, folder / "project").project
    excerpt, simulation, left_out = _excerpt(held_out), None, None
    try:
        simulation = simulate(excerpt, model)
        predicted = simulation.activities
    except MissingToolError as error:
        left_out = f"the simulation. {error}"
        predicted = tuple(each.activity for each in predict(excerpt, model))

    report, accuracy = folder / "report.html", None
    if synthetic:
        write_training(model, "A model of synthetic signals", report, with_search=False)
    else:
        result = evaluate(held_out, model=model, rotate=True)
        write_evaluation(result, f"One wearer left out of training: {wearer}", report)
        accuracy = result.accuracy
    return Demonstration(
        synthetic=synthetic,
        model=model,
        project=project,
        report=report,
        wearer=wearer,
        played=_PLAYED,
        simulation=simulation,
        accuracy=accuracy,
        predicted=predicted,
        left_out=left_out,
    )


def _excerpt(recordings: list[Recording]) -> Recording:
    """A short recording that joins the middle of one bout of each activity in `_PLAYED`."""
    clips = {}
    for stream in reversed(group_by_wearer(recordings)[0].streams):
        for activity, rows in stream.bouts():
            first = max(rows.start, (rows.start + rows.stop - _SAMPLES_EACH) // 2)
            clips[activity] = stream.accel_q12[first : rows.stop][:_SAMPLES_EACH]
    accel = np.concatenate([clips[activity] for activity in _PLAYED]) / COUNTS_PER_G
    return Recording(np.arange(len(accel)) / RATE_HZ, accel, name=recordings[0].wearer)
