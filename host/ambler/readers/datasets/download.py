"""Fetches a publisher's archive."""

import zipfile
from pathlib import Path

from ambler.errors import AmblerError
from ambler.files import replacing

CONNECT_TIMEOUT_S = 10.0
_BLOCK_BYTES = 2**16


class DatasetUnavailableError(AmblerError):
    """A data set is not on this machine and could not be downloaded."""


def download(url: str, target: Path) -> None:
    """Saves the zip archive at `url`. A failure leaves nothing behind."""
    # These are slow to import, and this module is loaded whenever any file is read.
    import http.client
    import urllib.request

    from tqdm import tqdm

    try:
        with (
            urllib.request.urlopen(url, timeout=CONNECT_TIMEOUT_S) as response,
            replacing(target) as scratch,
        ):
            with (
                scratch.open("wb") as file,
                tqdm(
                    desc=target.name, total=response.length, unit="B", unit_scale=True, disable=None
                ) as progress,
            ):
                while block := response.read(_BLOCK_BYTES):
                    progress.update(file.write(block))
            if response.length:
                raise ConnectionError("the connection closed early")
            if not zipfile.is_zipfile(scratch):
                raise ConnectionError("the answer is not a zip archive")
    except (OSError, http.client.HTTPException) as error:
        raise DatasetUnavailableError(
            f"{target.stem}: cannot download {url} ({getattr(error, 'reason', error)}). "
            f"Save it as {target.name} in a folder, and name that folder in AMBLER_DATASETS."
        ) from error
