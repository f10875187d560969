"""Fits the mixture from which a later training run rehearses what a model knew."""

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import MiniBatchKMeans

from ambler.learning.training.network import Examples
from ambler.model.mixture import RANK, Mixture

COMPONENTS = 256
# Each component averages at least this many windows, so that it reveals no single one.
LEAST_WINDOWS = 100
_MOST_DRAWS = 150_000


def fit_mixture(examples: Examples, seed: int) -> Mixture | None:
    """Clusters each label's windows separately. Returns None if a class has too few windows."""
    is_ample = np.bincount(examples.label) >= LEAST_WINDOWS
    classes, ample_classes = examples.allowed.any(axis=0), examples.allowed[is_ample].any(axis=0)
    if not np.array_equal(classes, ample_classes):
        return None
    rng = np.random.default_rng(seed)
    scale = np.maximum(examples.features[examples.draw(4096, rng)].std(axis=0), 4)
    weights, components = [], []
    for label in np.flatnonzero(is_ample):
        rows = examples.label == label
        alike, share = examples[rows], examples.weight[rows].sum() / examples.weight.sum()
        drawn = alike.draw(max(int(_MOST_DRAWS * share), 4 * LEAST_WINDOWS), rng)
        drawn, repeats = np.unique(drawn, return_counts=True)
        values = (alike.features[drawn] / scale).astype(np.float32)
        for members in _clusters(values, repeats, round(COMPONENTS * share), seed):
            weights.append(share * repeats[members].sum() / repeats.sum())
            components.append(_component(values[members], repeats[members]) * scale)
    fitted = np.rint(components)
    return Mixture(
        np.round(weights, 6),
        fitted[:, 0].astype(np.uint8),
        fitted[:, 1].astype(np.uint8),
        np.clip(fitted[:, 2:], -127, 127).astype(np.int8),
    )


def _clusters(
    values: NDArray[np.float32], repeats: NDArray[np.intp], wanted: int, seed: int
) -> list[NDArray[np.bool_]]:
    """Marks the members of each cluster. Those of a very small one join the next nearest."""
    count = int(np.clip(len(values) // (2 * LEAST_WINDOWS), 1, max(wanted, 1)))
    distances = MiniBatchKMeans(count, random_state=seed).fit_transform(
        values, sample_weight=repeats
    )
    sizes = np.bincount(distances.argmin(axis=1), minlength=count)
    kept = np.flatnonzero(sizes >= min(LEAST_WINDOWS, sizes.max()))
    nearest = distances[:, kept].argmin(axis=1)
    return [nearest == each for each in range(len(kept))]


def _component(values: NDArray[np.float32], repeats: NDArray[np.intp]) -> NDArray[np.float64]:
    """One cluster's rows: its mean, the spread that its factors do not explain, and the factors."""
    covariance = np.atleast_2d(np.cov(values.T, fweights=repeats))
    variances, directions = np.linalg.eigh(covariance)
    factors = np.zeros((RANK, len(variances)))
    largest = (directions * np.sqrt(np.maximum(variances, 0))).T[::-1][:RANK]
    # An eigenvector's sign is arbitrary, and the same data should give the same file.
    factors[: len(largest)] = largest * np.where(largest.sum(axis=1, keepdims=True) < 0, -1, 1)
    spread = np.sqrt(np.maximum(covariance.diagonal() - (factors**2).sum(axis=0), 0))
    return np.vstack([np.average(values, axis=0, weights=repeats), spread, factors])
