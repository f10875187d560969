"""What particular loggers do that their files do not say: one TOML file each, in this folder."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Profile:
    """Inference settles whatever is left out, and the file's own word or a flag outweighs it.

    match: patterns that must all be found, in the table's `path`, `titles` or `header`.
    columns: the names of a table that has no header.
    ios: when acceleration has iOS's sign: "always", "in g", or "apart" from its gravity.
    mag_signs: turn the magnetometer's axes into the accelerometer's.
    repeats_at_rest: it saves power by repeating its last reading while it lies still.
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
    files = sorted(Path(__file__).parent.glob("*.toml"))
    profiles = [Profile(**tomllib.loads(each.read_text("utf-8"))) for each in files]
    return sorted(profiles, key=lambda each: "path" not in each.match)  # A path is the surer sign.


def find_profile(**about: str) -> Profile:
    for profile in all_profiles():
        if all(re.search(each, about[key], re.IGNORECASE) for key, each in profile.match.items()):
            return profile
    return Profile()
