"""Labelled evidence to fit on, from models that have not seen the wearer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core.tracker import Tracker
from ambler.core.window import WINDOW_S
from ambler.learning.cleaning import CLIP_SETS, clean_label
from ambler.learning.evaluation.protocols import HeldOutStream
from ambler.learning.evaluation.unscripted import whole_tests
from ambler.learning.evaluation.wearers import holdout_wearers, wearers_by_dataset
from ambler.learning.loose_labels import LOOSE_LABELS, SHUFFLING
from ambler.learning.streams import dataset_of
from ambler.learning.training import train
from ambler.model import Model
from ambler.signals.activities import PAIRS
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ
from ambler.timeline.look_ahead.evidence import Evidence, gather_evidence
from ambler.timeline.tracking import track_blocks

# Shuffling lies between standing and walking, and is not scored.
_MEANINGS = {**PAIRS, **LOOSE_LABELS, SHUFFLING: ()}


@dataclass(frozen=True, eq=False)
class Example:
    """The evidence in one stream, beside its labels.

    classes: the names of the columns of the evidence's probabilities.
    allowed: for each window and class, whether its label allows the class. Without a label, a
        window allows none.
    """

    dataset: str
    position: str
    evidence: Evidence
    classes: tuple[str, ...]
    allowed: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.allowed)


def cross_fitted_examples(recordings: Sequence[Recording]) -> list[Example]:
    """Examples of each half of the design wearers, from a model that was trained on the other.

    A model is too sure of its own wearers, and constants fitted on those would trust it too much.
    """
    held_out = holdout_wearers(recordings)
    design = [each for each in recordings if each.wearer not in held_out]
    sets = wearers_by_dataset(each.wearer for each in design).values()
    examples = []
    for first in (0, 1):
        half = {wearer for wearers in sets for wearer in sorted(wearers)[first::2]}
        model = train(each for each in design if each.wearer not in half)
        examples += examples_of(
            whole_tests([each for each in design if each.wearer in half]), model
        )
    return examples


def examples_of(tests: Sequence[HeldOutStream], model: Model) -> list[Example]:
    """An example for each labelled stream, but for clips, whose labels are only inferred."""
    examples = (_example(each, model) for each in tests if dataset_of(each.wearer) not in CLIP_SETS)
    return [each for each in examples if each.allowed.any()]


def _example(test: HeldOutStream, model: Model) -> Example:
    stream, dataset = test.stream, dataset_of(test.wearer)
    evidence = gather_evidence(track_blocks(stream.blocks(), Tracker(model)), model)
    classes = model.answers[: model.scored_answers]
    labels = [clean_label(dataset, test.position, label) for label in stream.activities]
    # The empty label at the end is the one that an unlabelled sample selects.
    allowed = np.array([np.isin(classes, _MEANINGS.get(label, [label])) for label in [*labels, ""]])
    middles = np.rint((evidence.timeline.predictions.end_s - WINDOW_S / 2) * RATE_HZ).astype(int)
    return Example(dataset, test.position, evidence, classes, allowed[stream.bout[middles]])
