"""Public data sets: found or downloaded, parsed once, then read from the cache."""

import logging
import os
from pathlib import Path

from tqdm import tqdm

from ambler import locations
from ambler.errors import InputError
from ambler.readers.archive import Archive
from ambler.readers.datasets.cache import Cache
from ambler.readers.datasets.chest import CHEST
from ambler.readers.datasets.dataset import DataSet, not_as_published
from ambler.readers.datasets.download import DatasetUnavailableError, download
from ambler.readers.datasets.dsads import DSADS
from ambler.readers.datasets.hapt import HAPT
from ambler.readers.datasets.hugadb import HUGADB
from ambler.readers.datasets.motionsense import MOTIONSENSE
from ambler.readers.datasets.pamap2 import PAMAP2
from ambler.readers.datasets.shoaib import SHOAIB
from ambler.readers.datasets.ucihar import UCIHAR
from ambler.readers.datasets.ugulino import UGULINO
from ambler.signals.recording import Recording

__all__ = ["DATASETS", "DatasetUnavailableError", "at_hand", "identify", "load", "locate"]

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
    )
}

log = logging.getLogger(__name__)


def load(name: str, position: str = "", path: Path | None = None) -> list[Recording]:
    """A data set's recordings, from `path` if given. `position` may be "all"."""
    dataset = DATASETS[name]
    positions = _choose_positions(dataset, position)
    path = path or locate(name)
    cache = Cache(dataset, path)
    recordings = cache.load()
    if recordings is None:
        log.info("%s: parsing %s, once", name, path)
        with Archive(path) as archive:
            parsed = dataset.parse(archive)
            recordings = list(tqdm(parsed, desc=name, unit=" recordings", disable=None))
        if not recordings:
            raise not_as_published(path, f"it holds none of {name}'s recordings")
        cache.save(recordings)
    if not positions:
        return recordings
    return [each for place in positions for each in recordings if each.position == place]


def at_hand(name: str) -> Path | None:
    """The archive or folder in AMBLER_DATASETS, else an earlier download, if there is one."""
    folder = os.environ.get("AMBLER_DATASETS")
    places = [Path(folder, f"{name}.zip"), Path(folder, name)] if folder else []
    paths = [*(place.expanduser() for place in places), _download_path(name)]
    return next((path for path in paths if path.exists()), None)


def locate(name: str) -> Path:
    """The copy at hand, else the download, fetched now."""
    folder = os.environ.get("AMBLER_DATASETS")
    path = at_hand(name) or _download_path(name)
    if not path.exists():
        url = DATASETS[name].url
        if not url:
            raise DatasetUnavailableError(
                f"{name}: has no public download. Save its archive as {name}.zip in a folder, "
                "and name that folder in AMBLER_DATASETS."
            )
        log.info("%s: not in %s; downloading %s", name, folder or "the cache", url)
        download(url, path)
    return path


def identify(archive: Archive) -> list[str]:
    """The data sets whose files an archive or folder holds."""
    return [name for name, dataset in DATASETS.items() if archive.matching(dataset.marker)]


def _download_path(name: str) -> Path:
    return locations.cache() / "downloads" / f"{name}.zip"


def _choose_positions(dataset: DataSet, position: str) -> tuple[str, ...]:
    wanted = position.lower().replace("-", " ").replace("_", " ")
    if not wanted:
        return dataset.default_positions
    if wanted == "all":
        return dataset.positions
    if wanted in dataset.positions:
        return (wanted,)
    choices = [f"{dataset.name}:{each.replace(' ', '-')}" for each in dataset.positions]
    raise InputError(
        f"{dataset.name}:{position}: no such position. Use {', '.join([dataset.name, *choices])}."
    )
