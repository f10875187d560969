"""A statistical model of the movements that wrists make all day, which are not gestures.

It is a mixture of Gaussians, each the average of at least 100 movements, so it holds no samples.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ambler.core.gestures import LOG_SIZE, movements
from ambler.errors import InputError
from ambler.learning.gestures.finding import Descriptions, unbroken_stretches
from ambler.learning.gestures.templates import as_descriptions
from ambler.model.mixture import Mixture
from ambler.signals.recording import Recording
from ambler_codegen.gestures import MOVEMENT_BYTES

SHIPPED = Path(__file__).with_name("everyday.json")
_FORMAT_VERSION = 1
_BYTE_MIDDLE = 128
_SECONDS_AN_HOUR = 3600


@dataclass(frozen=True)
class Everyday:
    """The distribution of everyday movements, and how many of them an hour brings."""

    mixture: Mixture
    movements_an_hour: float

    def draw(self, hours: float, rng: np.random.Generator) -> Descriptions:
        """The synthetic movements of that many hours.

        Devices agree that z points out of the face, but not on x and y. So each movement is
        turned about z at random, and half are mirrored, as on the other wrist.
        """
        count = round(hours * self.movements_an_hour)
        rows = self.mixture.draw(count, rng).astype(float) - _BYTE_MIDDLE
        x, y = rows[:, 0:LOG_SIZE:3], rows[:, 1:LOG_SIZE:3]
        angles = rng.uniform(0, 2 * np.pi, (count, 1))
        turned = (x + 1j * y * rng.choice([-1, 1], (count, 1))) * np.exp(1j * angles)
        x[:], y[:] = turned.real, turned.imag
        return as_descriptions(rows)

    def as_text(self) -> str:
        stored = {
            "version": _FORMAT_VERSION,
            "movements_an_hour": self.movements_an_hour,
            "mixture": self.mixture.as_json(),
        }
        return json.dumps(stored, indent=1) + "\n"


@cache
def shipped_everyday() -> Everyday:
    stored = json.loads(SHIPPED.read_text(encoding="utf-8"))
    mixture = Mixture.from_json(stored["mixture"], MOVEMENT_BYTES)
    return Everyday(mixture, stored["movements_an_hour"])


def fit_everyday(recordings: Sequence[Recording]) -> Everyday:
    """Fits the model to recordings in which nobody makes a gesture."""
    # scikit-learn is slow to import, and learning gestures has no other need of it.
    from ambler.learning.training.clustering import fit_mixture
    from ambler.learning.training.network import Examples

    blocks = [block for recording in recordings for block in unbroken_stretches(recording)]
    described = np.concatenate([movements(block.accel_q12)["described"] for block in blocks])
    count = len(described)
    features = (described.astype(int) + _BYTE_MIDDLE).astype(np.uint8)
    one_class = np.zeros(count, np.intp), np.ones(count), np.ones((1, 1), bool)
    mixture = fit_mixture(Examples(features, *one_class), seed=0)
    if mixture is None:
        raise InputError(f"These recordings hold only {count} movements, too few to fit to.")
    hours = sum(recording.duration_s for recording in recordings) / _SECONDS_AN_HOUR
    return Everyday(mixture, round(count / hours, 1))
