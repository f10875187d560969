"""Habits of particular loggers that their files do not state, in one TOML file for each."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Profile:
    """The habits of one logger. Each field is a key of its TOML file.

    Whatever is left out is inferred. What the file itself states, or a flag, overrides the profile.

    match: patterns that must all be found, in the table's `path`, `titles` or `header`.
    columns: the column names for a table that has no header.
    ios: the cases in which acceleration has iOS's sign: "always", "in g" (when its unit is g) or
        "apart" (when gravity is recorded separately).
    mag_signs: factors that turn the magnetometer's axes into the accelerometer's.
    repeats_at_rest: the logger saves power by repeating its last reading while it lies still.
    """

    name: str = ""
    match: dict[str, str] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    rate_hz: float | None = None
    gyro_unit: str = ""
    mag_unit: str = ""
    ios: list[str] = field(default_factory=list)
    mag_signs: list[float] = field(default_factory=list)
    repeats_at_rest: bool = False


@cache
def all_profiles() -> list[Profile]:
    """Every profile. Those that match by path come first, because a path is the surer sign."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    profiles = [Profile(**tomllib.loads(each.read_text("utf-8"))) for each in files]
    return sorted(profiles, key=lambda each: "path" not in each.match)


def find_profile(**about: str) -> Profile:
    """The first profile that matches a table's `path`, `titles` and `header`, or an empty one."""
    for profile in all_profiles():
        if all(re.search(each, about[key], re.IGNORECASE) for key, each in profile.match.items()):
            return profile
    return Profile()
