"""Splits files and folders into parts that are read, cached and may fail one by one."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.frames import frames_file
from ambler.readers import ReadOptions, datasets
from ambler.readers.archive import Archive, Member
from ambler.readers.bundles import Bundle, bundle_around, is_worth_opening
from ambler.readers.formats.foreign import refuse_foreign_folder
from ambler.readers.search import independent_bundles


@dataclass(frozen=True)
class Part:
    """What is read in one go: usually one file, but all the files of an app's export.

    name: its path within the SOURCE, without a suffix. It is the wearer's, if no other is stated.
    place: what messages call it.
    files: every file that decides what is read, metadata included.
    bundles: how a folder's files make up its recordings. Without them, `path` is read whole.
    folder: the folder that it was found in, as the user named it. None if it was named itself.
    """

    name: str
    place: str
    path: Path
    files: tuple[Path, ...]
    bundles: tuple[Bundle, ...] = ()
    folder: Path | None = None

    def as_typed(self, message: str) -> str:
        """A message in which absolute paths are spelled as the user gave them."""
        given = self.folder or Path(self.place)
        if given == Path():
            return message.replace(str(given.absolute() / "_")[:-1], "")
        return message.replace(str(given.absolute()), str(given))


def parts_of(path: Path, options: ReadOptions) -> list[Part]:
    """The parts of a file, an archive or a folder. A card or a data set is one part."""
    name = _without_suffix(path.name) if path.is_file() else path.resolve().name
    if path.is_file():
        return [Part(name, str(path), path, _files_of(bundle_around(path)[0]))]
    if log := frames_file(path):
        return [Part(name, str(path), path, (log,))]
    # Other processes read the files, and may have another working folder.
    with Archive(path.absolute(), unpack_in_folder=False) as archive:
        members = archive.members
        if datasets.holds_a_set(archive, options):
            return [Part(name, str(path), path, tuple(each.path for each in members if each.path))]
    parts = [_whole_part(path, each.name) for each in members if each.suffix == ".zip"]
    parts += [_bundled_part(path, each) for each in independent_bundles(path, members, options)]
    # A link to a file that is not there, as on a disk that is unplugged, must not go unnoticed.
    dangling = [each for each in path.rglob("[!.]*.*") if each.is_symlink() and not each.exists()]
    names = [each.relative_to(path).as_posix() for each in dangling]
    parts += [_whole_part(path, name) for name in names if is_worth_opening(name)]
    if not parts:
        raise InputError(f"{path}: holds no recording. Name a file or export with acceleration.")
    if len(parts) == 1:
        refuse_foreign_folder(str(path), members)
    return sorted(parts, key=lambda part: part.place)


def _whole_part(folder: Path, inner: str) -> Part:
    path = folder.absolute() / inner
    return Part(_without_suffix(inner), str(folder / inner), path, (path,), (), folder)


def _bundled_part(folder: Path, bundles: list[Bundle]) -> Part:
    first = bundles[0]
    inner = first.files[0].name
    home = str(PurePosixPath(inner).parent)
    if len(bundles) > 1:
        inner = home
    # A logger's files, and one with a name like Accelerometer.csv, go by their folder's name.
    name = home if home in (inner, first.name) else _without_suffix(inner)
    if name == ".":
        name = folder.resolve().name
    files = tuple(file for bundle in bundles for file in _files_of(bundle))
    path = folder.absolute() / inner
    return Part(name, str(folder / inner), path, files, tuple(bundles), folder)


def _files_of(bundle: Bundle) -> tuple[Path, ...]:
    files = [*bundle.files, *bundle.companions, *bundle.metadata, *bundle.own_metadata]
    return tuple(each.path for each in files if isinstance(each, Member) and each.path)


def _without_suffix(name: str) -> str:
    """A file's name or path without its suffix, such as .cwa or .csv.gz."""
    return str(PurePosixPath(re.sub(r"(?i)(?<=[^/])\.gz$", "", name)).with_suffix(""))
