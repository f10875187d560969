"""What a recording knows of the data set that it was loaded from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields

from ambler.signals.recording import Recording


@dataclass(frozen=True, eq=False)
class SetRecording(Recording):
    """A recording of a data set.

    wearer_index: its wearer's place among the sorted names of all the set's wearers, from 0.
        Loading only one position or condition does not change it.
    condition: the circumstances that the set names for it, such as "free living", or "".
    """

    wearer_index: int = 0
    condition: str = ""


def wearer_indices(wearers: Iterable[str]) -> dict[str, int]:
    """Numbers wearers from 0 in the order of their names, sorted as text."""
    return {wearer: index for index, wearer in enumerate(sorted(set(wearers)))}


def in_set(recording: Recording, indices: Mapping[str, int], condition: str = "") -> SetRecording:
    """The recording with its wearer's entry in `indices` and its condition. No sample is copied."""
    own = {field.name: getattr(recording, field.name) for field in fields(Recording)}
    return SetRecording(**own, wearer_index=indices[recording.wearer], condition=condition)
