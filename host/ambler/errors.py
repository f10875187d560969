"""Failures that the user can put right. Messages name the place, the cause and the way out."""

import errno
import shutil
import tempfile

_NEARLY_FULL_BYTES = 16_000_000


class AmblerError(Exception):
    """Base of every expected failure. The command line prints it and exits 2."""


class InputError(AmblerError, ValueError):
    """A file, option or argument cannot be used."""


class MissingToolError(AmblerError):
    """A compiler, simulator or optional package is not installed."""


def describe_os_error(error: OSError) -> str:
    """An operating system's error as a message that names the file or folder."""
    # Temporary files have no names, so a full temporary folder would otherwise go unnamed.
    if error.errno == errno.ENOSPC and not error.filename:
        folder = tempfile.gettempdir()
        nearly = shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES
        return (
            f"{folder}: the temporary folder {'is' if nearly else 'may be'} full. "
            "Free some space, or name another in TMPDIR."
        )
    cause = str(error.strerror or error)
    return f"{error.filename}: {cause}" if error.filename else cause
