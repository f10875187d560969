"""Scores the device, looking ahead and Acti-Motus on the same unscripted recordings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ambler.bench import acti_motus
from ambler.core.tracker import Tracker
from ambler.core.window import WINDOW_S
from ambler.learning.evaluation.by_source import source_scores
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.unscripted import whole_tests
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.evaluation.whole import score_predictions
from ambler.learning.look_ahead.fitting import TIMED_SETS
from ambler.learning.streams import dataset_of, to_stream, turned_at_random
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.activities import STAIRS
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ
from ambler.timeline.look_ahead import timeline_of_evidence
from ambler.timeline.look_ahead.evidence import gather_evidence
from ambler.timeline.recording import FULL_CONFIDENCE, Predictions
from ambler.timeline.tracking import track_blocks


def held_out_recordings() -> list[Recording]:
    """The recordings of the test wearers in the sets that label real life second by second."""
    recordings = [each for name in TIMED_SETS for each in datasets.load(name, "all")]
    held_out = holdout_wearers(recordings)
    return [each for each in recordings if each.wearer in held_out]


def days(recordings: Iterable[Recording], model: Model, *, with_peer: bool) -> dict[str, Any]:
    """The scores of each method. Ambler gets the axes turned at random, and the peer does not."""
    tables: dict[str, list[ScoredWindows]] = defaultdict(list)
    for recording in recordings:
        tests = whole_tests([recording])
        if not tests or not tests[0].whole:
            continue
        test = tests[0]
        blocks = turned_at_random(test.stream, test.wearer, seed=0).blocks()
        evidence = gather_evidence(track_blocks(blocks, Tracker(model)), model)
        said = {
            "device": evidence.timeline.predictions,
            "look-ahead": timeline_of_evidence(evidence, model).predictions,
        }
        if with_peer and recording.position == acti_motus.POSITION:
            said["Acti-Motus"] = _peers_predictions(recording, said["device"])
        for method, predictions in said.items():
            tables[method].append(score_predictions(model, test, predictions))
    return {method: _figures(ScoredWindows.join(own)) for method, own in tables.items()}


def _peers_predictions(recording: Recording, windows: Predictions) -> Predictions:
    """What Acti-Motus says at the middle of each of the device's windows."""
    # The windows' clock stands still in a gap, and the recording's does not.
    middles = np.rint((windows.end_s - WINDOW_S / 2) * RATE_HZ).astype(int)
    times_s = to_stream(recording)[0][middles]
    activities = acti_motus.activities_at(times_s, recording, dataset_of(recording.wearer))
    names, answer = np.unique(activities, return_inverse=True)
    sure = np.full(len(answer), FULL_CONFIDENCE, np.uint8)
    return replace(windows, answer=answer, confidence_255=sure, names=names)


def _figures(windows: ScoredWindows) -> dict[str, Any]:
    rows = {
        f"{row.dataset}, {row.position}": {"mean_f1": row.mean_f1, "f1": row.f1}
        for row in source_scores(windows)
    }
    stairs = windows.class_scores([STAIRS]).get(STAIRS)
    return {"rows": rows, "stairs_f1": stairs.f1 if stairs else None}
