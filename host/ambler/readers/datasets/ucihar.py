"""UCI HAR (Anguita, Ghio, Oneto, Parra, Reyes-Ortiz 2013): HAPT, published as windows."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.readers.archive import Archive, Member
from ambler.readers.datasets.dataset import DataSet, not_as_published, read_numbers
from ambler.readers.datasets.hapt import ACTIVITIES, RATE_HZ
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import run_edges

FEATURES = 561
WINDOW_SAMPLES = 128
TEST_WEARERS = (2, 4, 9, 10, 12, 13, 18, 20, 24)
_HOP_SAMPLES = WINDOW_SAMPLES // 2
_PARTS = ("train", "test")


class FeatureTables(NamedTuple):
    """The publisher's features, with a row for each window. The training wearers come first."""

    values: Floats
    names: tuple[str, ...]
    activity: NDArray[np.str_]
    wearer: NDArray[np.str_]


def read_feature_tables(path: Path) -> FeatureTables:
    """Reads the publisher's own features from the copy of UCI HAR at `path`."""
    with Archive(path) as archive:
        listing = _member(archive, "features.txt")
        lines = listing.read().decode("utf-8-sig", errors="replace").strip().splitlines()
        if len(lines) != FEATURES:
            raise not_as_published(listing.place, f"it names {len(lines)} features, not {FEATURES}")
        parts = [_part(archive, part, ["X"], FEATURES) for part in _PARTS]
    values, activity, wearer = (np.concatenate(column) for column in zip(*parts, strict=True))
    # The numbers stay in the names, since the band energies' names repeat.
    return FeatureTables(values[:, :, 0], tuple(map(str.strip, lines)), activity, wearer)


def parse(archive: Archive) -> Iterator[Recording]:
    """Rebuilds recordings by joining each window to the next where their halves coincide."""
    signals = [f"{sensor}_{axis}" for sensor in ("total_acc", "body_gyro") for axis in "xyz"]
    for part in _PARTS:
        windows, activity, wearer = _part(archive, part, signals, WINDOW_SAMPLES)
        follows = np.isclose(windows[1:, :_HOP_SAMPLES], windows[:-1, _HOP_SAMPLES:], atol=1e-4)
        joined = follows[:, :, :3].all(axis=(1, 2)) & (activity[1:] == activity[:-1])
        joined &= wearer[1:] == wearer[:-1]
        bouts = np.concatenate([[0], np.cumsum(~joined)])
        for first, end in run_edges(bouts):
            samples = np.concatenate([windows[first], *windows[first + 1 : end, _HOP_SAMPLES:]])
            yield Recording(
                time=np.arange(len(samples)) / RATE_HZ,
                accel=samples[:, :3],
                gyro=samples[:, 3:],
                labels=(Span(0.0, len(samples) / RATE_HZ, str(activity[first])),),
                wearer=str(wearer[first]),
                position="waist",
                name=f"{wearer[first]}/{part}{first + 1}",
            )


def _part(
    archive: Archive, part: str, stems: list[str], columns: int
) -> tuple[Floats, NDArray[np.str_], NDArray[np.str_]]:
    """The stacked tables of the "train" or "test" part, and each window's activity and wearer."""
    tables = [read_numbers(_member(archive, f"{stem}_{part}.txt"), columns) for stem in stems]
    codes, wearers = (
        read_numbers(_member(archive, f"{stem}_{part}.txt"), 1)[:, 0].astype(int).tolist()
        for stem in ("y", "subject")
    )
    if len({len(wearers), len(codes), *map(len, tables)}) > 1:
        raise not_as_published(archive.path, f"the {part} files differ in length")
    if strange := set(codes) - set(ACTIVITIES):
        raise not_as_published(archive.path, f"y_{part}.txt holds activity {min(strange)}")
    return (
        np.stack(tables, axis=-1),
        np.array([ACTIVITIES[code] for code in codes]),
        np.array([f"ucihar/{wearer}" for wearer in wearers]),
    )


def _member(archive: Archive, name: str) -> Member:
    if found := archive.matching(re.escape(name)):
        return found[0][1]
    raise not_as_published(archive.path, f"{name} is missing")


UCIHAR = DataSet(
    name="ucihar",
    url="https://archive.ics.uci.edu/static/public/240/"
    "human+activity+recognition+using+smartphones.zip",
    marker=r"subject_train\.txt",
    parse=parse,
)
