"""What the benchmark runs on: real recordings where they are at hand, else synthetic ones."""

import importlib.util
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ambler.bench import broad
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.streams import Stream, group_by_wearer, join, recognise_windows, with_opening
from ambler.learning.training import train
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.recording import Recording
from ambler.signals.synthetic import synthetic_recording

DATASET = "motionsense"
GET_DATASET = f"Put {DATASET}.zip in AMBLER_DATASETS, or let `host evaluate {DATASET}` download it."
GET_EXTRA = "Install Ambler with its bench extra: pip install '.[bench]'"
SYNTHETIC_WEARERS = 24


@dataclass
class Workload:
    """The model and data that are measured, each loaded on first use.

    `notes` collects what was left out or replaced by synthetic data, and why.
    """

    model: Model
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def has(self, package: str) -> bool:
        """True if the package is installed. Otherwise a note says that it was left out."""
        found = importlib.util.find_spec(package) is not None
        if not found:
            self.note(f"{package} is not installed, so it is left out. {GET_EXTRA}")
        return found

    @cached_property
    def is_real(self) -> bool:
        """True if the real data set is already here. A benchmark never starts a download."""
        return datasets.at_hand(DATASET) is not None

    def has_sets(self, names: Iterable[str], scored: str) -> bool:
        """True if all these data sets are here. Otherwise a note says what is not scored."""
        missing = [name for name in dict.fromkeys(names) if not datasets.at_hand(name)]
        if missing:
            self.note(f"{scored} are not scored without {', '.join(missing)}.")
        return not missing

    @property
    def source(self) -> str:
        return DATASET if self.is_real else "synthetic"

    @cached_property
    def recordings(self) -> list[Recording]:
        if self.is_real:
            return datasets.load(DATASET)
        self.note(f"{DATASET} is not here, so synthetic gait stands in for it. {GET_DATASET}")
        return [synthetic_recording(wearer) for wearer in range(SYNTHETIC_WEARERS)]

    @cached_property
    def streams(self) -> list[Stream]:
        """A stream for each wearer, at 50 Hz."""
        return [with_opening(join(group.streams)) for group in group_by_wearer(self.recordings)]

    def windows(self, model: Model) -> tuple[NDArray[np.uint8], NDArray[np.intp]]:
        """The inputs that `model` takes from each labelled window, and the activity's number."""
        windows = [recognise_windows(stream, model)[0] for stream in self.streams]
        activities = np.concatenate([each.activity for each in windows])
        labelled = activities != ""
        features = np.concatenate([each.features for each in windows])
        return features[labelled], np.unique(activities[labelled], return_inverse=True)[1]

    @cached_property
    def holdout_model(self) -> Model:
        """A model that is trained as the shipped one is, but without the test wearers."""
        recordings = datasets.load_default()
        held_out = holdout_wearers(recordings)
        return train(each for each in recordings if each.wearer not in held_out)

    @cached_property
    def trials(self) -> list[broad.BroadTrial]:
        """The BROAD trials, or none if their archive is not here."""
        if (archive := broad.find_archive()).is_file():
            return broad.read_trials(archive)
        self.note(
            f"{archive} is not there, so orientation accuracy is left out and the filters are "
            "timed on synthetic motion. Set AMBLER_DATASETS to the folder that has it."
        )
        return []
