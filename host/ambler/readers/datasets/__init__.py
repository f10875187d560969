"""Public data sets: found or downloaded, parsed once, then read from the cache."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from ambler import locations
from ambler.errors import InputError
from ambler.readers.archive import Archive
from ambler.readers.datasets.cache import Cache
from ambler.readers.datasets.chest import CHEST
from ambler.readers.datasets.clips import position_name
from ambler.readers.datasets.daily_life import DAILY_LIFE
from ambler.readers.datasets.dataset import not_as_published
from ambler.readers.datasets.download import DatasetUnavailableError, download
from ambler.readers.datasets.dsads import DSADS
from ambler.readers.datasets.fallalld import FALLALLD
from ambler.readers.datasets.folder import Folder, find_folder
from ambler.readers.datasets.hapt import HAPT
from ambler.readers.datasets.hugadb import HUGADB
from ambler.readers.datasets.membership import in_set, wearer_indices
from ambler.readers.datasets.motionsense import MOTIONSENSE
from ambler.readers.datasets.oxford_steps import OXFORD_STEPS
from ambler.readers.datasets.pamap2 import PAMAP2
from ambler.readers.datasets.selfback import SELFBACK
from ambler.readers.datasets.shoaib import SHOAIB
from ambler.readers.datasets.sisfall import SISFALL
from ambler.readers.datasets.spsw import SPSW
from ambler.readers.datasets.ucihar import UCIHAR
from ambler.readers.datasets.ugulino import UGULINO
from ambler.readers.datasets.umafall import UMAFALL
from ambler.readers.datasets.weda_fall import WEDA_FALL
from ambler.readers.datasets.wisdm import WISDM
from ambler.readers.options import ReadOptions
from ambler.signals.recording import Recording

__all__ = [
    "DATASETS",
    "DatasetUnavailableError",
    "at_hand",
    "holds_a_set",
    "load",
    "load_path",
    "locate",
]

DATASETS = {
    dataset.name: dataset
    for dataset in (
        MOTIONSENSE,
        HAPT,
        DSADS,
        CHEST,
        HUGADB,
        PAMAP2,
        SHOAIB,
        UCIHAR,
        UGULINO,
        SELFBACK,
        WISDM,
        UMAFALL,
        FALLALLD,
        SISFALL,
        WEDA_FALL,
        SPSW,
        OXFORD_STEPS,
        *DAILY_LIFE.values(),
    )
}
# The shipped model is trained on these sets. HAPT's terms forbid commercial use, so it stays out.
DEFAULT = "default"
DEFAULT_SETS = (
    "motionsense",
    "dsads",
    "selfback",
    "wisdm",
    "fallalld",
    "sisfall",
    "umafall",
    "weda_fall",
    "oxford_steps",
    "harth",
    "har70",
    "lendt",
    "weallwalk",
    "pebble",
    "us_tmd",
    "blake_watch",
)

log = logging.getLogger(__name__)


def load(name: str, position: str = "", path: Path | None = None) -> list[Recording]:
    """A data set's recordings, from the copy at `path` if that is given.

    position: one of the set's positions, "all", or "" for its default positions. A set in the
        folder layout also takes one of its conditions here.
    """
    dataset = DATASETS[name]
    if name not in DAILY_LIFE and not (path or at_hand(name)):
        # A mistyped position is refused before it can cost a download.
        _choose_positions(name, dataset.positions, position)
    path = path or locate(name)
    cache = Cache(dataset, path)
    recordings = cache.load()
    if recordings is None:
        with Archive(path) as archive:
            if folder := find_folder(archive, ReadOptions()):
                return _load_folder(replace(folder, name=name), position)
            _choose_positions(name, dataset.positions, position)
            log.info("%s: parsing %s, once", name, path)
            parsed = dataset.parse(archive)
            from tqdm import tqdm

            recordings = list(tqdm(parsed, desc=name, unit=" recordings", disable=None))
        if not recordings:
            raise not_as_published(path, f"it holds none of {name}'s recordings")
        cache.save(recordings)
    positions = _choose_positions(name, dataset.positions, position, dataset.default_positions)
    indices = wearer_indices(each.wearer for each in recordings)
    recordings = [in_set(each, indices) for each in recordings]
    if not positions:
        return recordings
    return [each for place in positions for each in recordings if each.position == place]


def load_default() -> list[Recording]:
    """The default sets, at every position. An unavailable set is left out, with a warning."""
    recordings: list[Recording] = []
    missing: dict[str, DatasetUnavailableError] = {}
    for name in DEFAULT_SETS:
        try:
            loaded = load(name, "all" if DATASETS[name].default_positions else "")
        except DatasetUnavailableError as error:
            missing[name] = error
        else:
            recordings += [replace(each, gyro=None, mag=None) for each in loaded]
    if not recordings:
        raise missing[DEFAULT_SETS[0]]
    if missing:
        causes = "\n".join(map(str, missing.values()))
        log.warning(
            "%s\nwarning: carrying on without %s, so this is not the shipped model's data.",
            causes,
            ", ".join(missing),
        )
    return recordings


def load_path(path: Path, position: str, options: ReadOptions) -> list[Recording] | None:
    """Loads the labelled set or public data set in an archive or folder. None if it has neither."""
    with Archive(path) as archive:
        if folder := find_folder(archive, options):
            return _load_folder(folder, position)
        names = [name for name, dataset in DATASETS.items() if archive.matching(dataset.marker)]
    if len(names) > 1:
        raise InputError(f"{path}: holds several data sets ({', '.join(names)}). Name one of them.")
    return load(names[0], position, path) if names else None


def holds_a_set(archive: Archive, options: ReadOptions) -> bool:
    """Whether an archive or folder holds a labelled set or a public data set."""
    is_public = any(archive.matching(dataset.marker) for dataset in DATASETS.values())
    return is_public or find_folder(archive, options) is not None


def at_hand(name: str) -> Path | None:
    """The local copy of a data set, if any: in AMBLER_DATASETS, or else an earlier download."""
    folder = os.environ.get("AMBLER_DATASETS")
    places = [Path(folder, f"{name}.zip"), Path(folder, name)] if folder else []
    paths = [*(place.expanduser() for place in places), _download_path(name)]
    return next((path for path in paths if path.exists()), None)


def locate(name: str) -> Path:
    """The path of a data set's local copy, which is downloaded first if there is none."""
    folder = os.environ.get("AMBLER_DATASETS")
    path = at_hand(name) or _download_path(name)
    if not path.exists():
        url, page = DATASETS[name].url, DATASETS[name].page
        if not url:
            cause = f"has to be fetched by hand, from {page}" if page else "has no public download"
            raise DatasetUnavailableError(
                f"{name}: {cause}. Save its archive as {name}.zip in a folder, "
                "and name that folder in AMBLER_DATASETS."
            )
        log.info("%s: not in %s; downloading %s", name, folder or "the cache", url)
        download(url, path)
    return path


def _load_folder(folder: Folder, position: str) -> list[Recording]:
    """Loads a set in the folder layout. That is about as fast as the cache, so it is not cached."""
    rows = folder.recordings().values()
    known = tuple(dict.fromkeys(row["position"] for row in rows))
    conditions = tuple(dict.fromkeys(row["condition"] for row in rows if row["condition"]))
    wanted = position_name(position)
    if wanted in conditions and wanted not in (*known, "all"):
        return folder.read(condition=wanted)
    return folder.read(_choose_positions(folder.name, known, position, conditions=conditions))


def _download_path(name: str) -> Path:
    return locations.cache() / "downloads" / f"{name}.zip"


def _choose_positions(
    name: str,
    known: tuple[str, ...],
    position: str,
    default: tuple[str, ...] = (),
    conditions: tuple[str, ...] = (),
) -> tuple[str, ...]:
    """The positions that the user's `position` asks for. An empty result means all of them.

    conditions: the set's conditions, which a refusal offers beside its positions.
    """
    wanted = position_name(position)
    if not wanted:
        return default
    if wanted == "all":
        return known
    if wanted in known:
        return (wanted,)
    choices = [f"{name}:{each.replace(' ', '-')}" for each in (*known, *conditions) if each]
    kind = "position or condition" if conditions else "position"
    raise InputError(f"{name}:{position}: no such {kind}. Use {', '.join([name, *choices])}.")
