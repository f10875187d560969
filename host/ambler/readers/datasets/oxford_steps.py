"""Oxford step counter (Salvi and others 2018): walks with a phone, every step timed."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.clips import DatasetClip, clean_samples, rounded_span, to_recordings
from ambler.readers.datasets.dataset import DataSet, read_columns, sorted_files
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats

POSITIONS = {
    "armband": "upper arm",
    "backpocket": "pocket",
    "frontpocket": "pocket",
    "bag": "bag",
    "purse": "bag",
    "hand": "hand",
    "inhand": "hand",
    "swingingarm": "hand",
    "neckpouch": "chest",
}
_VALIDATION = rf"user(\d+)_({'|'.join(POSITIONS)})_(\d+)\.csv"
_OPTIMISATION = rf"([a-z\d]+_([a-z]+)_[a-z]+_({'|'.join(POSITIONS)})_\d+)/accelerometer\.csv"
# The validation files number two wearers. The optimisation files name theirs, who are numbered on.
_FIRST_NAMED_WEARER = 3
_STEP_S = 0.5


def clips(archive: Archive) -> Iterator[DatasetClip]:
    for (wearer, original, _), member in sorted_files(archive, _VALIDATION):
        # A file has three step counts. Column 5, the middle one, is from switches in the shoes.
        stamps_ns, *axes, steps = read_columns(member, dict.fromkeys((0, 1, 2, 3, 5), "f8"))
        yield _walk(wearer, original, stamps_ns, axes, stamps_ns[1:][np.diff(steps) > 0])
    files = sorted_files(archive, _OPTIMISATION)
    names = list(dict.fromkeys(name for (_, name, _), _ in files))
    switches = {walk: each for (walk,), each in sorted_files(archive, r"(\w+)/stepcounter\.csv")}
    for (walk, name, original), member in sorted(files, key=lambda file: names.index(file[0][1])):
        if walk in switches:
            stamps_ns, *axes = read_columns(member, dict.fromkeys((0, 2, 3, 4), "f8"))
            switch_ns, *feet = read_columns(switches[walk], dict.fromkeys(range(3), "f8"))
            steps_ns = switch_ns[1:][(np.diff(feet) > 0).any(axis=0)]
            wearer = str(_FIRST_NAMED_WEARER + names.index(name))
            yield _walk(wearer, original, stamps_ns, axes, steps_ns)


def _walk(
    wearer: str, original: str, stamps_ns: Floats, axes: list[Floats], steps_ns: Floats
) -> DatasetClip:
    """The clip of one walk, labelled from just before its first step to just after its last."""
    time, steps_s = (stamps_ns - stamps_ns[0]) / 1e9, (steps_ns - stamps_ns[0]) / 1e9
    labels = []
    if len(steps_s):
        edges_s = np.clip([steps_s[0] - _STEP_S, steps_s[-1] + _STEP_S], 0, time[-1])
        labels.append(rounded_span(edges_s[0], edges_s[1], "walking"))
    signal = clean_samples(time, np.column_stack(axes) / STANDARD_GRAVITY_M_S2)
    return DatasetClip(wearer, POSITIONS[original.lower()], original, *signal, tuple(labels))


OXFORD_STEPS = DataSet(
    name="oxford_steps",
    url="",
    page="https://github.com/Oxford-step-counter/DataSet",
    marker=f"{_VALIDATION}|{_OPTIMISATION}",
    parse=lambda archive: to_recordings("oxford_steps", clips(archive)),
    positions=tuple(dict.fromkeys(POSITIONS.values())),
)
