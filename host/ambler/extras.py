"""Imports the optional packages that only some commands need."""

import importlib
from types import ModuleType

from ambler.errors import MissingToolError


def require(package: str, extra: str = "studies", distribution: str = "") -> ModuleType:
    """Imports the package, or says how to install the extra of Ambler's that brings it.

    distribution: the package's name on PyPI, if it is imported under another.
    """
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise MissingToolError(
            f"This needs the package {distribution or package}. In Ambler's source folder, run: "
            f'pip install ".[{extra}]"'
        ) from error
