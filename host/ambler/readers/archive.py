"""The files of a folder or a zip archive, under one interface and within stated limits."""

import io
import lzma
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ambler.errors import InputError

MAX_MEMBERS = 100_000
MAX_EXPANDED_BYTES = 64 * 2**30
MAX_EXPANSION_RATIO = 200  # Sensor tables shrink 3 to 20 times.
MAX_NESTING = 3
_ALWAYS_ALLOWED_BYTES = 64 * 2**20

# What zipfile and the decompressors raise for damaged, encrypted or exotic archives.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    OSError,
)


@dataclass(frozen=True)
class Member:
    """A file, on disk or in an archive, that can be opened any number of times.

    name: its path within the folder or archive.
    place: what messages call it.
    path: where it is on disk, or None if it is packed in another file.
    """

    name: str
    place: str
    open: Callable[[], IO[bytes]]
    path: Path | None = None

    @classmethod
    def of_file(cls, path: Path, name: str | None = None) -> "Member":
        return cls(name or path.name, str(path), partial(_open_binary, path), path)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)


class Archive(AbstractContextManager["Archive"]):
    """Lists a folder or a zip file, and the zip files inside it, as one flat set of members."""

    def __init__(self, path: Path, *, unpack_in_folder: bool = True) -> None:
        self.path = path
        self.members: list[Member] = []
        self._open_files = ExitStack()
        self._expanded_bytes = 0
        try:
            if path.is_dir():
                self._add_folder(unpack_in_folder)
            else:
                self._add_zip(Member.of_file(path), "", path.stat().st_size, depth=1)
        except BaseException:
            self._open_files.close()
            raise

    def __exit__(self, *_: object) -> None:
        self._open_files.close()

    def matching(self, pattern: str) -> list[tuple[re.Match[str], Member]]:
        """The members whose path ends in `pattern`, whatever folders lie above."""
        ending = re.compile(f"(?:^|/)(?:{pattern})$", re.IGNORECASE)
        return [(found, each) for each in self.members if (found := ending.search(each.name))]

    def _add_folder(self, unpack: bool) -> None:
        for folder, subfolders, names in os.walk(self.path):
            subfolders[:] = sorted(name for name in subfolders if not _is_litter(name))
            for path in (Path(folder, name) for name in sorted(names) if not _is_litter(name)):
                if not path.is_file():
                    continue
                member = Member.of_file(path, path.relative_to(self.path).as_posix())
                if unpack and member.suffix == ".zip":
                    self._add_zip(member, f"{member.name}/", path.stat().st_size, depth=1)
                else:
                    self._add(member)

    def _add_zip(self, source: Member, prefix: str, packed_bytes: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(
                f"{source.place}: archives are nested more than {MAX_NESTING} deep. Unpack it."
            )
        with refusing_damage(source.place):
            file = self._open_files.enter_context(source.open())
            if source.path is None:
                # Seeking in a compressed member starts it over, so an inner archive is copied out.
                copy = self._open_files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(file, copy)
                file = copy
            try:
                archive = self._open_files.enter_context(zipfile.ZipFile(file))
            except ValueError as error:
                raise zipfile.BadZipFile(error) from error
        expanded_bytes = sum(entry.file_size for entry in archive.infolist())
        self._expanded_bytes += expanded_bytes
        check_expansion(source.place, packed_bytes, expanded_bytes)
        if depth > 1 and not self.path.is_dir():
            check_expansion(source.place, self.path.stat().st_size, self._expanded_bytes)
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            name = entry.filename.replace("\\", "/")
            is_folder = name.endswith("/") or not PurePosixPath(name).name
            if is_folder or any(map(_is_litter, name.split("/"))):
                continue
            place = f"{source.place}/{name}"
            member = Member(prefix + name, place, partial(open_entry, archive, entry, place))
            if member.suffix == ".zip":
                self._add_zip(member, f"{member.name}/", entry.compress_size, depth + 1)
            else:
                self._add(member)

    def _add(self, member: Member) -> None:
        if len(self.members) == MAX_MEMBERS:
            raise InputError(
                f"{self.path}: holds more than {MAX_MEMBERS:,} files. Name a smaller part of it."
            )
        self.members.append(member)


def check_expansion(place: str, packed_bytes: int, expanded_bytes: int) -> None:
    """Refuses a compressed file that expands further than any real recording would."""
    allowed_bytes = max(packed_bytes * MAX_EXPANSION_RATIO, _ALWAYS_ALLOWED_BYTES)
    if expanded_bytes > min(allowed_bytes, MAX_EXPANDED_BYTES):
        raise InputError(
            f"{place}: expands from {packed_bytes:,} to {expanded_bytes:,} bytes, past the limit "
            f"of {MAX_EXPANSION_RATIO} times its size or {MAX_EXPANDED_BYTES // 2**30} GiB. "
            "If it really is a recording, unpack it first."
        )


@contextmanager
def refusing_damage(place: str) -> Iterator[None]:
    """Turns the errors of a damaged archive into an `InputError` that names `place`."""
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except DAMAGE as error:
        raise InputError(
            f"{place}: the archive is damaged, cut short or encrypted ({error}). "
            "Export or download it again."
        ) from error


class Unpacked(io.RawIOBase):
    """A decompressing stream whose failures name the file."""

    def __init__(self, file: IO[bytes] | io.BufferedIOBase, place: str) -> None:
        self._file = file
        self._place = place

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with refusing_damage(self._place):
            content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def close(self) -> None:
        self._file.close()
        super().close()


def open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, place: str) -> IO[bytes]:
    """Opens one file of a zip archive, so that damage is reported under the name `place`."""
    with refusing_damage(place):
        try:
            return io.BufferedReader(Unpacked(archive.open(entry), place))
        except ValueError as error:
            raise zipfile.BadZipFile(error) from error


def _open_binary(path: Path) -> IO[bytes]:
    """A named function, unlike a lambda, lets a `Member` be sent to another process."""
    return path.open("rb")


def _is_litter(name: str) -> bool:
    """Whether a name is one that operating systems or office programs leave in a user's folder."""
    return name == "__MACOSX" or (name.startswith((".", "~$")) and name not in (".", ".."))
