"""What a phone's app delivers, whichever app it is."""

import hashlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ambler.storage.store.chunks import Times

Sensor = Literal["total", "linear", "gravity", "gyro"]
"""`total` acceleration is `linear` acceleration plus `gravity`."""

LATEST_UTC_S = 9e9  # InfluxDB's clock ends in the year 2262.
LARGEST_VALUE = 1e4  # Far beyond any phone's range, in m/s² or rad/s.
_STANDARD_GRAVITY = 9.80665


class Series(NamedTuple):
    """One sensor's x, y, z in g or rad/s, at Unix times by the phone's clock."""

    times_us: Times
    values: NDArray[np.float64]

    @classmethod
    def from_si(cls, sensor: Sensor, times_us: Times, values: NDArray[np.float64]) -> "Series":
        """A series from values in m/s² or rad/s."""
        return cls(times_us, values if sensor == "gyro" else values / _STANDARD_GRAVITY)


@dataclass(frozen=True, eq=False)
class Readings:
    """The sensor readings in one post or poll.

    phone, session: the app's own names for the phone, and for one recording on it.
    number: the post's place in its session, if the app numbers them.
    ios_sign: acceleration is taken to have iOS's sign, by which an axis pointing up reads -1 g. It
        is set for any post that does not show otherwise.
    """

    app: str
    route: str
    phone: str
    session: str
    series: Mapping[Sensor, Series]
    number: int | None = None
    ios_sign: bool = False
    arrived_utc: float = field(default_factory=time.time)

    @property
    def device(self) -> int:
        """A 32-bit id for the phone, like a device's."""
        return int(_digest(self.phone), 16)

    @property
    def key(self) -> str:
        """The store's key for this session's recording. It is the same after a logger restarts."""
        return f"phone-{_digest(self.phone)}-{_digest(self.session)}"


Deliver = Callable[[Readings], str]
"""A function that takes readings, and returns advice for the phone's owner or an empty text."""


def is_number(value: object, largest: float) -> TypeGuard[float]:
    """Whether a JSON value is a number of magnitude below `largest`. NaN and booleans are not."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < largest


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
