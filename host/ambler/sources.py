"""Turns what a user names as a SOURCE into recordings."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ambler import readers
from ambler.arguments import checked
from ambler.errors import InputError
from ambler.frames import frames_file
from ambler.readers import datasets
from ambler.readers.archive import Archive
from ambler.readers.datasets.daily_life import DAILY_LIFE
from ambler.readers.search import is_container
from ambler.signals.activities import BUILT_IN
from ambler.signals.recording import Recording
from ambler.storage import lookup
from ambler.storage.classes import Classes, warn_of_near_names
from ambler.storage.influx.address import is_url
from ambler.storage.store import Store, StoreError


@checked
def load(
    source: str | Path,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> list[Recording]:
    """The recordings of a data set, a file, an archive, a folder, the store or an InfluxDB.

    A data set is named as in "hapt" or "dsads:chest". The path of a copy of one, or of a labelled
    set in the folder layout, may take a position in the same way. "default" means the sets that
    the shipped model is trained on. A name wins over a path, so write "./hapt" for a folder.
    A stored recording is named by its id or name, and an InfluxDB by its URL.
    """
    options = options or readers.ReadOptions()
    if source == datasets.DEFAULT:
        return datasets.load_default()
    if names_a_data_set(source, workspace):
        name, _, position = str(source).partition(":")
        return datasets.load(name.lower(), position)
    if is_url(source):
        from ambler.storage.influx.reading import read_all  # Its HTTP library is slow to import.

        return read_all(str(source))
    if lookup.is_held(source, workspace):
        return lookup.read_all(source, options, workspace)
    if Path(source).exists():
        name, position = str(source), ""
    else:
        name, _, position = str(source).rpartition(":")
    path = Path(name)
    if name and path.exists():
        may_be_set = is_container(path) and not frames_file(path)
        if may_be_set and (found := datasets.load_path(path, position, options)):
            return found
        if not position:
            return _with_names_checked(readers.read_all(path, options), workspace)
    raise InputError(
        f"{source}: no such file, folder or data set, and `host recordings` has none of that name. "
        f"The data sets are {', '.join(datasets.DATASETS)}."
    )


@checked
def read(
    source: str | Path,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> Recording:
    """The one recording in a file, archive, folder, capture or card log, or in the store."""
    if lookup.is_held(source, workspace):
        return lookup.read(source, options or readers.ReadOptions(), workspace)
    return _with_names_checked([readers.read(source, options)], workspace)[0]


def stream(
    source: str | Path,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> Iterator[Recording]:
    """Reads one recording in chunks of bounded size, which may hold only time and acceleration."""
    if lookup.is_held(source, workspace):
        return lookup.stream(source, workspace)
    return readers.stream(source, options, accel_only=True)


def each_stream(
    source: str | Path, options: readers.ReadOptions, workspace: str | Path | None
) -> Iterator[Iterator[Recording]]:
    """The recordings that `load` gives, each in chunks. Only a data set is read whole."""
    path = Path(source)
    if path.is_file() and not _is_a_data_sets_archive(path, options):
        with readers.open_recordings(path, options, accel_only=True) as found:
            yield from (each.chunks() for each in found)
    else:
        yield from (iter([each]) for each in load(source, options, workspace))


def names_a_data_set(source: str | Path, workspace: str | Path | None) -> bool:
    """Whether a SOURCE means a public data set, and not a user's file, folder or recording."""
    if not isinstance(source, str):
        return False
    name = source.partition(":")[0]
    if name.lower() in DAILY_LIFE:
        # Users may have given these names to things of their own before Ambler knew the sets.
        return not (Path(name).exists() or lookup.is_held(name, workspace))
    return name.lower() in datasets.DATASETS


def _is_a_data_sets_archive(path: Path, options: readers.ReadOptions) -> bool:
    if not is_container(path):
        return False
    with Archive(path) as archive:
        return datasets.holds_a_set(archive, options)


def _with_names_checked(found: list[Recording], workspace: str | Path | None) -> list[Recording]:
    """Returns the recordings, after warning of labels that look like misspelt class names."""
    names = [span.activity for each in found for span in each.labels]
    if set(names) - set(BUILT_IN):
        # A damaged store must not stop a file from being read.
        with suppress(StoreError), Store(workspace, create=False) as store:
            warn_of_near_names(Classes(store).suggestions(names), stored=False)
    return found
