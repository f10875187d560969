"""What a model remembers of its training data: a mixture of Gaussians over its inputs."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

RANK = 10


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of Gaussians. Each array has a row for each component, in the inputs' own units.

    A component's covariance is that of `RANK` factors, plus an independent spread for each input.
    """

    weights: NDArray[np.float64]
    means: NDArray[np.uint8]
    spreads: NDArray[np.uint8]
    factors: NDArray[np.int8]

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        """Draws `count` synthetic windows, distributed about as the real ones were."""
        counts = rng.multinomial(count, self.weights / self.weights.sum())
        parts = []
        for rows, mean, spread, factors in zip(
            counts, self.means, self.spreads, self.factors, strict=True
        ):
            values = rng.standard_normal((rows, RANK), np.float32) @ factors + mean
            values += rng.standard_normal(values.shape, np.float32) * spread
            parts.append(np.clip(np.rint(values), 0, 255).astype(np.uint8))
        return np.concatenate(parts)

    def as_json(self) -> dict[str, Any]:
        arrays = {"means": self.means, "spreads": self.spreads, "factors": self.factors}
        return {
            "weights": self.weights.round(6).tolist(),
            **{name: base64.b64encode(each.tobytes()).decode() for name, each in arrays.items()},
        }

    @classmethod
    def from_json(cls, stored: Any, inputs: int) -> "Mixture":
        """Reads what `as_json` gave. Raises ValueError, KeyError or TypeError if it is damaged."""
        weights = np.array(stored["weights"], np.float64)
        if weights.ndim != 1 or not ((weights >= 0) & (weights <= 1)).all() or not weights.any():
            raise ValueError("expected the mixture's weights to be from 0 to 1")

        def array(name: str, kind: type, *shape: int) -> NDArray[Any]:
            return np.frombuffer(base64.b64decode(stored[name]), kind).reshape(len(weights), *shape)

        return cls(
            weights,
            array("means", np.uint8, inputs),
            array("spreads", np.uint8, inputs),
            array("factors", np.int8, RANK, inputs),
        )
