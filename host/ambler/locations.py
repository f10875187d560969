"""Where Ambler keeps things."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent


def workspace(folder: str | Path | None = None) -> Path:
    """The folder for the user's store, model and reports. Whoever writes there creates it."""
    return Path(folder or os.environ.get("AMBLER_WORKSPACE") or "ambler-workspace")


def kept_model_folder(folder: str | Path | None, model_id: int) -> Path:
    """Where a workspace keeps a model that it has used, and that model's report."""
    return workspace(folder) / "models" / f"{model_id:08x}"


def cache() -> Path:
    """The folder for whatever can be fetched or computed again."""
    return Path(os.environ.get("AMBLER_CACHE") or user_cache_path("ambler"))


def checkout() -> Path | None:
    """The source tree that this package runs from, or None when it was installed from a wheel."""
    return None if (_PACKAGE / "_project").is_dir() else _PACKAGE.parents[1]


def firmware_project() -> Path:
    """The folder that holds `platformio.ini` and `firmware/`."""
    return checkout() or _PACKAGE / "_project"
