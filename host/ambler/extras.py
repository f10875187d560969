"""Imports the heavy packages that only some commands need."""

import importlib
from types import ModuleType

from ambler.errors import MissingToolError


def require(package: str) -> ModuleType:
    """Imports the package, or says how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise MissingToolError(
            f"This needs the package {package}. In Ambler's source folder, run: "
            'pip install ".[studies]"'
        ) from error
