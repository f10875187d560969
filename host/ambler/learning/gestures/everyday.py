"""A statistical model of the movements that wrists make all day, which are not gestures.

It is a mixture of Gaussians, each the average of at least 100 movements, so it holds no samples.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler.core.gestures import LOG_SIZE, POSTURE, movements
from ambler.errors import InputError
from ambler.learning.gestures.finding import Descriptions, unbroken_stretches
from ambler.learning.gestures.templates import as_descriptions, shapes_of
from ambler.model.mixture import Mixture
from ambler.signals.recording import Floats, Recording
from ambler_codegen.gestures import MOVEMENT_BYTES

SHIPPED = Path(__file__).with_name("everyday.json")
_FORMAT_VERSION = 1
_BYTE_MIDDLE = 128
_SMOOTHING = 4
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
        angles = rng.uniform(0, 2 * np.pi, count)
        return as_descriptions(_turned_about_z(rows, angles, rng.random(count) < 0.5))

    def as_text(self) -> str:
        stored = {
            "version": _FORMAT_VERSION,
            "movements_an_hour": self.movements_an_hour,
            "mixture": self.mixture.as_json(),
        }
        return json.dumps(stored, indent=1) + "\n"


def _turned_about_z(rows: Floats, angles: Floats, is_mirrored: NDArray[np.bool_]) -> Floats:
    """Descriptions with their shapes and postures turned, and then y negated in some."""
    rows = rows.copy()
    x, y = rows[:, 0:LOG_SIZE:3], rows[:, 1:LOG_SIZE:3]
    turned = (x + 1j * y) * np.exp(1j * angles[:, None])
    x[:], y[:] = turned.real, np.where(is_mirrored[:, None], -turned.imag, turned.imag)
    return rows


def _lined_up(described: Descriptions) -> Descriptions:
    """Turns each movement about z to set off along x, so that like ones fall into one cluster."""
    shapes = shapes_of(described)
    across = shapes[:, :, 0] + 1j * shapes[:, :, 1]
    angles = np.angle((across**2).sum(axis=1)) / 2
    opening = across[:, : across.shape[1] // 3].sum(axis=1)
    angles += np.pi * ((opening * np.exp(-1j * angles)).real < 0)
    x, y, _ = described[:, POSTURE].T
    is_mirrored = ((x + 1j * y) * np.exp(-1j * angles)).imag < 0
    return as_descriptions(_turned_about_z(described.astype(float), -angles, is_mirrored))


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
    features = (_lined_up(described).astype(int) + _BYTE_MIDDLE).astype(np.uint8)
    one_class = np.zeros(count, np.intp), np.ones(count), np.ones((1, 1), bool)
    mixture = fit_mixture(Examples(features, *one_class), seed=0)
    if mixture is None:
        raise InputError(f"These recordings hold only {count} movements, too few to fit to.")
    # What the factors leave unexplained is drawn as white noise, which is rougher than a real
    # movement. At its full size it would keep the draws further from every gesture than real ones.
    mixture = replace(mixture, spreads=mixture.spreads // _SMOOTHING)
    hours = sum(recording.duration_s for recording in recordings) / _SECONDS_AN_HOUR
    return Everyday(mixture, round(count / hours, 1))
