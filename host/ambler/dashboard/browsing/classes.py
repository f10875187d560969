"""A workspace's classes as the page shows them."""

from typing import Any

from ambler.errors import InputError
from ambler.signals.activities import doubts
from ambler.signals.names import activity_name
from ambler.storage.classes import Classes

LONGEST_NAME = 40


def overview(classes: Classes) -> dict[str, Any]:
    return {
        "classes": classes.names(),
        "parents": sorted(set(classes.tree().values())),
        "details": classes.all(),
        "notes": doubts(classes.file),
    }


def short_name(classes: Classes, text: str) -> str:
    """A class's name as it is stored. A new one that is too long for a button is refused."""
    name = activity_name(text)
    if len(name) > LONGEST_NAME and name not in classes.names():
        raise InputError(f"A class's name has at most {LONGEST_NAME} characters. Shorten it.")
    return name
